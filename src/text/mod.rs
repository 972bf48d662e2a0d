//! Text as people save it, and names that stay text.
