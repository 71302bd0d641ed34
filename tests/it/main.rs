//! Tests of the real `pnet` process. They share one binary, as each costs a link.

mod advice;
mod client;
mod commands;
mod crosscheck;
mod design;
mod editing;
mod examples;
mod files;
mod fixes;
mod foreign;
mod inequalities;
mod layers;
mod manual;
mod outcomes;
mod process;
mod projects;
mod robustness;
mod server;
mod temporal;
mod timed;
