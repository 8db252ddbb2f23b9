-- Version 1. Each later version is a script that adds to it; docs/experiments.md describes the whole.

CREATE TABLE finders (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    params TEXT NOT NULL,  -- JSON
    code TEXT NOT NULL,    -- SHA-256 of the finder's code
    UNIQUE (name, params, code)
);

-- Everything that decides a run's outcome, but for the run's index.
CREATE TABLE cells (
    id INTEGER PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    finder INTEGER NOT NULL REFERENCES finders,
    settings TEXT NOT NULL,  -- JSON
    best_size INTEGER NOT NULL DEFAULT 0,
    best_rows TEXT NOT NULL DEFAULT '[]',  -- JSON: positions from 0
    best_cols TEXT NOT NULL DEFAULT '[]',
    UNIQUE (fingerprint, finder, settings)
);

CREATE TABLE machines (
    id INTEGER PRIMARY KEY,
    description TEXT NOT NULL UNIQUE  -- JSON: hardware, system and versions
);

CREATE TABLE runs (
    cell INTEGER NOT NULL REFERENCES cells,
    run INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    size INTEGER NOT NULL,
    seconds REAL NOT NULL,
    status TEXT NOT NULL DEFAULT 'ok',  -- or invalid, empty, error, timeout, crash
    reason TEXT,
    upper_bound INTEGER,
    machine INTEGER NOT NULL REFERENCES machines,
    PRIMARY KEY (cell, run)
) WITHOUT ROWID;

-- The experiment last asked for. Cells that it does not name are kept, and used again if it changes back.
CREATE TABLE plan (
    outline TEXT NOT NULL,       -- JSON: rows, finders and settings
    fingerprints TEXT NOT NULL,  -- JSON: one per graph, in the order of the rows
    cells TEXT NOT NULL          -- JSON: for each graph, a cell per finder
);

CREATE VIEW records AS
SELECT fingerprint, name AS finder, params, settings, run, seed, size, seconds, status, reason, upper_bound,
       description AS machine
FROM runs
JOIN cells ON cells.id = cell
JOIN finders ON finders.id = cells.finder
JOIN machines ON machines.id = runs.machine;
