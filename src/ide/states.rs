//! The graph of a net's markings, for `pnet graph` and for the preview.

use crate::algebra::{Budget, Limit, Stop};
use crate::analysis::{Keep, Memory, Options, Problem, coverability_graph};
use crate::diagnostics::wording::code;
use crate::driver::{self, Scope};
use crate::formats::draw::StateLayout;
use crate::net::{Claim, NamedNet, Net, PlaceId, StateGraph};
use crate::syntax::spell;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A larger graph is of no use as a picture.
pub const DRAWN_MARKINGS: usize = 150;
const DRAWN_EDGES: usize = 400;
const LAYOUT_TIME: Duration = Duration::from_secs(10);
const TIME_FOR_GUARDS: Duration = Duration::from_millis(500);

/// Why there is no graph.
#[derive(Clone, Debug)]
pub enum NoGraph {
    /// The limit that it is past, as a clause.
    TooLarge(String),
    /// A sentence on the place that no limit would be enough for.
    Endless(String),
}

impl NoGraph {
    /// The cause, and the advice if that can help.
    pub fn with_advice(self, advice: &str) -> String {
        match self {
            NoGraph::TooLarge(cause) => format!("{cause}{advice}"),
            NoGraph::Endless(cause) => cause,
        }
    }
}

pub fn graph(named: &NamedNet, most: usize, time: Duration) -> Result<StateGraph, NoGraph> {
    coverability_graph(&named.net, Keep::All, most, &Budget::new(time)).map_err(|stop| {
        let cause = match stop {
            Stop::Limit(Limit::Size(_)) => format!("the graph has more than {most} markings"),
            Stop::Limit(Limit::Overflow) => {
                "a count of tokens in the graph does not fit 64 bits".into()
            }
            Stop::Limit(_) => "the graph does not fit into 160 MB of memory".into(),
            Stop::Paused | Stop::Deadline => "the graph was not complete within the budget".into(),
        };
        let Some(place) = unbounded_guard(&named.net) else {
            return NoGraph::TooLarge(cause);
        };
        NoGraph::Endless(format!(
            "the net is unbounded, and has no coverability graph: {} can grow without limit, \
             and a guard or a priority depends on its exact count",
            code(&spell(&named.places[place].name))
        ))
    })
}

/// Such a place never gets ω.
fn unbounded_guard(net: &Arc<Net>) -> Option<PlaceId> {
    let guards = net.guards_of(net.transitions());
    guards.first()?;
    let problem = Problem {
        net: net.clone(),
        claims: guards.iter().copied().map(Claim::BoundedPlace).collect(),
        ..Problem::default()
    };
    let budget = Budget::new(TIME_FOR_GUARDS);
    let memory = &mut Memory::default();
    let facts = driver::analyze(
        &problem,
        Scope::Assertions,
        Options::default(),
        &budget,
        memory,
        &|_| (),
    );
    guards
        .into_iter()
        .find(|&place| facts.places[place].bounded.fails())
}

/// The same with a layout.
pub fn drawn_graph(named: &NamedNet, time: Duration) -> Result<(StateGraph, StateLayout), NoGraph> {
    let graph = graph(named, DRAWN_MARKINGS, time)?;
    if graph.edges.len() > DRAWN_EDGES {
        return Err(NoGraph::TooLarge(format!(
            "the graph has more than {DRAWN_EDGES} edges"
        )));
    }
    let layout = StateLayout::new(named, &graph, Instant::now() + LAYOUT_TIME);
    let too_dense = NoGraph::TooLarge("the graph is too dense to lay out in ten seconds".into());
    Ok((graph, layout.or(Err(too_dense))?))
}
