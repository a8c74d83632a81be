-- Set-up in the browser.

ALTER TABLE token DROP CONSTRAINT token_role_check,
    ADD CONSTRAINT token_role_check CHECK (role IN ('viewer', 'maintainer', 'admin', 'calendar'));
