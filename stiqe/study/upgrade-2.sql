-- From version 2 of study.sqlite to version 3. schema.sql says what the new columns hold.

CREATE TABLE rules (
    id    INTEGER PRIMARY KEY,
    mode  TEXT NOT NULL CHECK (mode IN ('online', 'lab')),
    rules TEXT NOT NULL
);

ALTER TABLE assignments ADD COLUMN seen INTEGER NOT NULL DEFAULT 1;
ALTER TABLE votes ADD COLUMN rules INTEGER REFERENCES rules;

PRAGMA user_version = 3
