-- name: reach
-- For a role that exists: whether it can do more than read the views.
SELECT rolsuper OR rolcreaterole OR rolreplication
       OR has_schema_privilege(oid, 'drivelife', 'USAGE')
FROM pg_roles WHERE rolname = %(name)s;

-- name: create
-- A role that may do nothing yet.
CREATE ROLE {role};

-- name: set_login
-- Lets a role sign in, read-only and with a time limit on its queries.
ALTER ROLE {role} LOGIN PASSWORD {verifier};
ALTER ROLE {role} IN DATABASE {database} SET default_transaction_read_only = on;
ALTER ROLE {role} IN DATABASE {database} SET statement_timeout = '30s';
ALTER ROLE {role} IN DATABASE {database} SET jit = off;
ALTER ROLE {role} IN DATABASE {database} SET search_path = drivelife_views;

-- name: join
-- Puts a role into a group, with so few connections that it cannot crowd the service out.
GRANT {group} TO {role};
ALTER ROLE {role} CONNECTION LIMIT 25;

-- name: grant
-- Lets a role read the documented views, those of later releases included.
GRANT USAGE ON SCHEMA drivelife_views TO {role};
GRANT SELECT ON ALL TABLES IN SCHEMA drivelife_views TO {role};
ALTER DEFAULT PRIVILEGES IN SCHEMA drivelife_views GRANT SELECT ON TABLES TO {role};

-- name: readers
-- The roles that have been given the views.
SELECT DISTINCT r.rolname::text
FROM pg_namespace AS n
CROSS JOIN aclexplode(n.nspacl) AS acl
JOIN pg_roles AS r ON r.oid = acl.grantee
WHERE n.nspname = 'drivelife_views' AND r.oid <> n.nspowner;
