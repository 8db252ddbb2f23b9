-- What version 2 adds to version 1.

-- Each improvement of a run. A run that has none here has one step: its size, at its seconds.
CREATE TABLE steps (
    cell INTEGER NOT NULL,
    run INTEGER NOT NULL,
    size INTEGER NOT NULL,
    seconds REAL NOT NULL,
    PRIMARY KEY (cell, run, size),
    FOREIGN KEY (cell, run) REFERENCES runs
) WITHOUT ROWID;

-- The reference search on each graph that has no shipped figure.
CREATE TABLE reference (
    fingerprint TEXT NOT NULL,
    min_rows INTEGER NOT NULL,
    min_cols INTEGER NOT NULL,
    time_limit REAL NOT NULL,
    size INTEGER NOT NULL,
    upper_bound INTEGER NOT NULL,
    best_rows TEXT NOT NULL,  -- JSON: positions from 0
    best_cols TEXT NOT NULL,
    PRIMARY KEY (fingerprint, min_rows, min_cols)
);
