-- name: list
-- Every pinned certificate.
SELECT endpoint, nullif(zone, ''), certificate, confirmed FROM pin ORDER BY endpoint, zone

-- name: confirm
-- Pin a certificate that someone has compared, in place of any other.
INSERT INTO pin VALUES (%(endpoint)s, coalesce(%(zone)s, ''), %(certificate)s, true)
ON CONFLICT (endpoint, zone) DO UPDATE SET certificate = excluded.certificate, confirmed = true

-- name: fill
-- Pin the first certificate that a collector has seen, unless another has been quicker.
UPDATE pin SET certificate = %(certificate)s
WHERE endpoint = %(endpoint)s AND zone = coalesce(%(zone)s, '') AND certificate = ''

-- name: remove
-- Stop trusting a certificate.
DELETE FROM pin WHERE certificate = %(certificate)s
