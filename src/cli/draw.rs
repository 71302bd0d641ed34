//! `pnet draw`: writes a picture of a net.

use super::input::Input;
use super::output::Output;
use super::{Failure, Outcome, progress};
use crate::formats::draw::{self, Drawing, Scene, Sketch};
use crate::ide::game::Names;
use std::process::ExitCode;
use std::time::{Duration, Instant};

const LAYOUT_TIME: Duration = Duration::from_secs(20);

#[derive(clap::Args)]
pub struct Draw {
    /// [default: dot for an output file that ends in .dot or .gv, else svg]
    #[arg(long, visible_alias = "to", ignore_case = true)]
    format: Option<Format>,
    /// Lay the net out in layers that flow this way, whatever positions it has
    #[arg(long, value_enum)]
    direction: Option<Direction>,
    /// Draw only the nodes nearest to this one
    #[arg(long, value_name = "NODE")]
    around: Option<String>,
    /// How many nodes `--around` draws at most
    #[arg(long, value_name = "N", default_value_t = 60, requires = "around")]
    max_nodes: usize,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Svg,
    /// For Graphviz to lay out
    Dot,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Direction {
    Down,
    Right,
}

impl Draw {
    pub fn run(self) -> Outcome {
        let format = match (self.format, self.output.extension().as_deref()) {
            (Some(format), _) => format,
            (None, Some("dot" | "gv")) => Format::Dot,
            (None, Some(ending @ ("png" | "pdf" | "jpg" | "jpeg" | "pnet" | "pnml"))) => {
                return Err(Failure::new(format!(
                    "`pnet draw` writes .svg or .dot, and no .{ending}"
                )));
            }
            (None, _) => Format::Svg,
        };
        let direction = self.direction.map(|direction| match direction {
            Direction::Down => draw::Direction::Down,
            Direction::Right => draw::Direction::Right,
        });
        let loaded = self.input.load()?;
        self.output.spare(&loaded)?;
        let named = loaded.source().drawn();
        let centre = self
            .around
            .map(|name| Names::new(named).node(&name))
            .transpose()
            .map_err(Failure::new)?;
        let part = centre.map(|centre| draw::neighbourhood(&named.net, centre, self.max_nodes));
        let sketch = Sketch::new(named, loaded.source().model(), part, direction);
        let scene = Scene {
            named,
            net: &loaded.named().net,
            marking: named.net.initial(),
            is_faulty: &|_| false,
        };
        let text = match format {
            Format::Dot => draw::dot(&sketch, &scene),
            Format::Svg => {
                let lay_out = || Drawing::new(&sketch, Instant::now() + LAYOUT_TIME);
                let drawing = progress::announcing(LAYOUT_TIME, "laying out the net", lay_out).map_err(|_| {
                    Failure::new(format!(
                        "{} nodes with these arcs are too many to lay out in 20 seconds; draw a part with `--around NODE`, \
                         or write `--format dot`",
                        sketch.nodes().len()
                    ))
                })?;
                draw::svg(&drawing, &scene)
            }
        };
        self.output.write(&text)?;
        Ok(ExitCode::SUCCESS)
    }
}
