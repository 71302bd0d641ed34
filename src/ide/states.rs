//! The graph of a net's markings, for `pnet graph` and for the preview.

use crate::algebra::{Budget, Limit, Stop};
use crate::analysis::{Keep, coverability_graph};
use crate::formats::draw::StateLayout;
use crate::net::{NamedNet, Net, StateGraph};
use std::time::{Duration, Instant};

/// A larger graph is of no use as a picture.
pub const DRAWN_MARKINGS: usize = 150;
const DRAWN_EDGES: usize = 400;
const LAYOUT_TIME: Duration = Duration::from_secs(10);

/// The graph, or why there is none, as a clause.
pub fn graph(net: &Net, most: usize, time: Duration) -> Result<StateGraph, String> {
    coverability_graph(net, Keep::All, most, &Budget::new(time)).map_err(|stop| match stop {
        Stop::Limit(Limit::Size) => format!("the graph has more than {most} markings"),
        Stop::Limit(Limit::Overflow) => {
            "a count of tokens in the graph does not fit 64 bits".into()
        }
        Stop::Limit(_) => "the graph does not fit into 160 MB of memory".into(),
        Stop::Paused | Stop::Deadline => "the graph was not complete within the budget".into(),
    })
}

/// The same with a layout.
pub fn drawn_graph(named: &NamedNet, time: Duration) -> Result<(StateGraph, StateLayout), String> {
    let graph = graph(&named.net, DRAWN_MARKINGS, time)?;
    if graph.edges.len() > DRAWN_EDGES {
        return Err(format!("the graph has more than {DRAWN_EDGES} edges"));
    }
    let layout = StateLayout::new(named, &graph, Instant::now() + LAYOUT_TIME);
    Ok((graph, layout.or(Err("the graph is too dense"))?))
}
