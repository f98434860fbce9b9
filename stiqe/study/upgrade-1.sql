-- From version 1 of study.sqlite to version 2. schema.sql says what the new columns hold.

CREATE TABLE texts (
    id   INTEGER PRIMARY KEY,
    kind TEXT NOT NULL CHECK (kind IN ('consent', 'instructions', 'closing')),
    text TEXT NOT NULL
);

ALTER TABLE assignments ADD COLUMN consent INTEGER REFERENCES texts;
ALTER TABLE assignments ADD COLUMN consented REAL;
ALTER TABLE assignments ADD COLUMN fixed_code TEXT NOT NULL DEFAULT '';
ALTER TABLE assignments ADD COLUMN redirect TEXT NOT NULL DEFAULT '';

ALTER TABLE votes ADD COLUMN presentation TEXT NOT NULL DEFAULT 'blank';
ALTER TABLE votes ADD COLUMN magnification INTEGER NOT NULL DEFAULT 1;
ALTER TABLE votes ADD COLUMN visible REAL;
UPDATE votes SET presentation = 'side-by-side' WHERE assignment IN (SELECT id FROM assignments WHERE mode = 'lab');

PRAGMA user_version = 2
