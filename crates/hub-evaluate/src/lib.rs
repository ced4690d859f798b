//! Oracle output, scores and relative skill.
