//! The procedural macros of `xpathc`. Depend on `xpathc`, which re-exports them.
