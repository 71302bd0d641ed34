//! Scheduling, with analyses that stall, count or panic.
