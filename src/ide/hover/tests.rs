//! Hovers on fixtures, with `$0` for the cursor.
