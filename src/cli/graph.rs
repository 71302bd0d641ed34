//! `pnet graph`: writes the reachability graph, or the coverability graph of an unbounded net.

use super::analyze::seconds;
use super::input::Input;
use super::output::Output;
use super::{Failure, Outcome, complain};
use crate::formats::states as writers;
use crate::ide::states;
use std::process::ExitCode;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Graph {
    /// [default: that of the output file's ending, else svg]
    #[arg(long, visible_alias = "to", ignore_case = true)]
    format: Option<Format>,
    /// Give up past this many markings; a picture holds 150 at most
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    max_markings: usize,
    /// The time for building the graph
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    budget: Duration,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Svg,
    /// For Graphviz to lay out
    #[value(alias = "gv")]
    Dot,
    Json,
    /// Aldebaran's format, for CADP and mCRL2
    Aut,
}

impl Graph {
    pub fn run(self) -> Outcome {
        let format = match (self.format, self.output.extension()) {
            (Some(format), _) => format,
            (None, None) => Format::Svg,
            (None, Some(ending)) => clap::ValueEnum::from_str(&ending, true).map_err(|_| {
                Failure::new(format!(
                    "`pnet graph` writes .svg, .dot, .json or .aut, and no .{ending}"
                ))
            })?,
        };
        let loaded = self.input.load()?;
        self.output.spare(&loaded)?;
        let named = loaded.with_harmless_places();
        let (graph, text) = if let Format::Svg = format {
            let (graph, layout) = states::drawn_graph(named, self.budget).map_err(|cause| {
                Failure::new(cause.with_advice(", so it is too large to draw; write `--format dot`, `json` or `aut`, or lower a constant with `--set`"))
            })?;
            let text = layout.svg(named, &graph, None);
            (graph, text)
        } else {
            let graph = states::graph(named, self.max_markings, self.budget).map_err(|cause| {
                Failure::new(cause.with_advice("; see `--max-markings` and `--budget`, or count them with `pnet analyze --only state-space`"))
            })?;
            let text = match format {
                Format::Json => writers::json(named, &graph),
                Format::Aut => writers::aut(named, &graph).map_err(Failure::new)?,
                _ => writers::dot(named, &graph),
            };
            (graph, text)
        };
        self.output.write(&text)?;
        if graph.has_omega() {
            complain(
                "note: the net is unbounded, so this is its coverability graph; not every path in it can be fired",
            );
        }
        Ok(ExitCode::SUCCESS)
    }
}
