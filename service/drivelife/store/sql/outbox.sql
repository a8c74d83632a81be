-- name: due_routes
-- Routes with something to send. One that fails pauses, but tries each new alert at once.
SELECT d.route
FROM alert_delivery AS d
LEFT JOIN alert_route AS r USING (route)
WHERE d.delivered_at IS NULL AND d.not_before <= now()
    AND (%(route)s::text IS NULL OR d.route = %(route)s)
GROUP BY d.route, r.retry_at
HAVING r.retry_at IS NULL OR r.retry_at <= now() OR min(d.attempts) = 0;

-- name: lock_route
-- Let one worker at a time serve a route, until its connection closes.
SELECT pg_try_advisory_lock(hashtextextended('drivelife.alerts.' || %(route)s, 0));

-- name: waiting
-- What a route has to send. The least tried comes first, so that one refused message blocks none.
SELECT a.id, a.topic, a.severity, a.title, a.body, a.summary, a.ended_at, d.reached
FROM alert_delivery AS d
JOIN alert AS a ON a.id = d.alert_id
WHERE d.route = %(route)s AND d.delivered_at IS NULL AND d.not_before <= now()
ORDER BY d.attempts, a.severity <> 'critical', a.id;

-- name: delivered
-- Note that a route has taken a message.
WITH marked AS (
    UPDATE alert_delivery SET delivered_at = now(), attempts = attempts + 1
    WHERE route = %(route)s AND alert_id = ANY (%(ids)s) AND delivered_at IS NULL
)
INSERT INTO alert_route (route, last_sent_at) VALUES (%(route)s, now())
ON CONFLICT (route) DO UPDATE SET last_sent_at = now();

-- name: recovered
-- Clear the problem of a route once nothing that it failed to send is left.
UPDATE alert_route SET failures = 0, failing_since = NULL, problem = NULL, retry_at = NULL
WHERE route = %(route)s AND problem IS NOT NULL AND NOT EXISTS (
    SELECT FROM alert_delivery WHERE route = %(route)s AND delivered_at IS NULL AND attempts > 0);

-- name: tried
-- Count a failed attempt at one message, and note who has it nonetheless.
UPDATE alert_delivery SET attempts = attempts + 1, reached = %(reached)s::text[]
WHERE route = %(route)s AND alert_id = ANY (%(ids)s);

-- name: failed
-- Pause a route: for 2 s, doubling up to 30 s, and after twenty failures for five minutes.
WITH passed_over AS (
    UPDATE alert_delivery SET attempts = 1
    WHERE route = %(route)s AND alert_id = ANY (%(ids)s::bigint[]) AND attempts = 0
)
INSERT INTO alert_route AS r (route, failures, failing_since, problem, retry_at)
VALUES (%(route)s, 1, now(), %(problem)s, now() + interval '2 seconds')
ON CONFLICT (route) DO UPDATE SET
    failures = r.failures + 1,
    failing_since = coalesce(r.failing_since, now()),
    problem = excluded.problem,
    retry_at = now() + interval '1 second'
        * CASE WHEN r.failures < 20 THEN least(2 ^ (r.failures + 1), 30) ELSE 300 END;

-- name: retry_now
-- End the pause of a route that a test has just reached.
UPDATE alert_route SET retry_at = NULL WHERE route = %(route)s;

-- name: route_records
-- How each of the given routes is doing.
SELECT k.route, r.last_sent_at, r.failing_since, r.problem, (
    SELECT count(*) FROM alert_delivery AS d WHERE d.route = k.route AND d.delivered_at IS NULL)
FROM unnest(%(routes)s::text[]) AS k (route)
LEFT JOIN alert_route AS r USING (route);
