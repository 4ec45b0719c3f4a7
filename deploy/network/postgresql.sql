-- The hubs' role and database. A hub makes and migrates the tables itself.
--
--     sudo -u postgres psql -f - < postgresql.sql
--     sudo -u postgres psql -c '\password guardband'

\set ON_ERROR_STOP on

CREATE ROLE guardband LOGIN;
\if :{?password}
    ALTER ROLE guardband PASSWORD :'password';
\endif
CREATE DATABASE guardband OWNER guardband ENCODING 'UTF8' TEMPLATE template0;
REVOKE ALL ON DATABASE guardband FROM PUBLIC;

-- A hub confirms a record once its commit returns, and the station then lets go of it.
ALTER ROLE guardband SET synchronous_commit = on;
-- A hub that hangs must not hold rows that the others need.
ALTER ROLE guardband SET idle_in_transaction_session_timeout = '10min';
