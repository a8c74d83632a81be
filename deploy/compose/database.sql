-- Run once by psql as a superuser: makes drivelife's role and its two databases.
-- The role is no superuser. CREATEROLE lets `drivelife grafana reader` make Grafana's role.
\getenv name DRIVELIFE_DATABASE_NAME
\getenv password DRIVELIFE_DATABASE_PASSWORD
\set demo :name _demo

CREATE ROLE :"name" LOGIN CREATEROLE PASSWORD :'password';
CREATE DATABASE :"name" OWNER :"name";
CREATE DATABASE :"demo" OWNER :"name";
