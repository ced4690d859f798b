//! Scaffolding, and edits to teams, rounds and seasons.
