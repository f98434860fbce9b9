-- Version 3 of study.sqlite. `design` fills the first five tables, and `serve` the last four.

CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE TABLE images (
    id         INTEGER PRIMARY KEY,
    photo      TEXT NOT NULL,
    size       TEXT NOT NULL,
    impairment TEXT NOT NULL,     -- empty for the undistorted photo; a given image's label
    level      INTEGER NOT NULL,  -- 0 for the undistorted photo and for a given image
    file       TEXT NOT NULL,     -- relative to the study's folder
    digest     TEXT NOT NULL,     -- of the pixels
    UNIQUE (photo, size, impairment, level)
);

-- Scores from the result file that the study was designed from.
CREATE TABLE estimates (
    image     INTEGER NOT NULL REFERENCES images,
    estimator TEXT NOT NULL,
    better    TEXT NOT NULL CHECK (better IN ('higher', 'lower')),
    score     REAL,
    PRIMARY KEY (image, estimator)
);

CREATE TABLE pairs (
    id       INTEGER PRIMARY KEY,
    first    INTEGER NOT NULL REFERENCES images,
    second   INTEGER NOT NULL REFERENCES images,
    phase    TEXT NOT NULL,  -- in a 'check' the first image is obviously better
    attacker TEXT NOT NULL,  -- in a 'duel' this estimator calls the first image far better,
    defender TEXT NOT NULL   -- and this one calls the two equal
);

CREATE TABLE slots (
    task     INTEGER NOT NULL,  -- from 1
    position INTEGER NOT NULL,  -- from 0
    pair     INTEGER NOT NULL REFERENCES pairs,
    swapped  INTEGER NOT NULL,  -- whether the pair's second image is shown as A
    PRIMARY KEY (task, position)
);

-- The experimenter's texts. The last of each kind is shown.
CREATE TABLE texts (
    id   INTEGER PRIMARY KEY,
    kind TEXT NOT NULL CHECK (kind IN ('consent', 'instructions', 'closing')),
    text TEXT NOT NULL
);

-- The rules under which the study was served. The last of a mode apply when it is served again.
CREATE TABLE rules (
    id    INTEGER PRIMARY KEY,
    mode  TEXT NOT NULL CHECK (mode IN ('online', 'lab')),
    rules TEXT NOT NULL  -- a JSON object, with a key for each flag of `serve` that sets a rule
);

-- One viewer's go at one task. Times are seconds since 1970, by the server's clock.
CREATE TABLE assignments (
    id         INTEGER PRIMARY KEY,
    token      TEXT NOT NULL UNIQUE,
    task       INTEGER NOT NULL,
    mode       TEXT NOT NULL CHECK (mode IN ('online', 'lab')),
    viewer     TEXT NOT NULL,
    mirrored   INTEGER NOT NULL,  -- whether every slot's sides are exchanged
    status     TEXT NOT NULL CHECK (status IN ('open', 'abandoned', 'accepted', 'rejected')),
    reason     TEXT NOT NULL DEFAULT '',
    started    REAL NOT NULL,
    active     REAL NOT NULL,
    consent    INTEGER REFERENCES texts,  -- the text that the viewer accepted,
    consented  REAL,                      -- and when
    fixed_code TEXT NOT NULL DEFAULT '',  -- what the finished task showed, if not its signed code
    redirect   TEXT NOT NULL DEFAULT '',  -- and where it sent the viewer
    seen       INTEGER NOT NULL DEFAULT 1  -- 0 until the viewer asks for an image or votes
);
CREATE INDEX assignments_by_task ON assignments (task, mode, status, viewer);
CREATE INDEX assignments_by_viewer ON assignments (viewer);

CREATE TABLE votes (
    assignment    INTEGER NOT NULL REFERENCES assignments,
    position      INTEGER NOT NULL,
    choice        TEXT NOT NULL CHECK (choice IN ('a', 'b')),
    seconds       REAL NOT NULL,  -- by the browser's clock, from the first image to the choice
    switches      INTEGER NOT NULL,
    screen_width  INTEGER NOT NULL,  -- this and the next three in CSS pixels
    screen_height INTEGER NOT NULL,
    window_width  INTEGER NOT NULL,
    window_height INTEGER NOT NULL,
    pixel_ratio   REAL NOT NULL,
    color_depth   INTEGER NOT NULL,
    received      REAL NOT NULL,
    presentation  TEXT NOT NULL DEFAULT 'blank',  -- or 'flip' or 'side-by-side'
    magnification INTEGER NOT NULL DEFAULT 1,     -- physical pixels along each side of an image's pixel
    visible       REAL,  -- the share of the images that the window had room for; NULL for a vote of version 1
    rules         INTEGER REFERENCES rules,  -- those of the page that took the vote; NULL before version 3
    PRIMARY KEY (assignment, position)
);

-- The images that each assignment shows as A and B.
CREATE VIEW shown AS
SELECT assignments.id AS assignment, position, pair, phase,
       swapped != mirrored AS exchanged,
       CASE WHEN swapped != mirrored THEN second ELSE first END AS a,
       CASE WHEN swapped != mirrored THEN first ELSE second END AS b
FROM assignments JOIN slots USING (task) JOIN pairs ON pairs.id = pair;
