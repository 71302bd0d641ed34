//! The live drawing: which part of the net to show, in which marking, and what can be highlighted.

use super::game::{Game, Names};
use super::states;
use crate::analysis::{Facts, Jam, PlaceSets, Semiflows};
use crate::diagnostics::Source;
use crate::formats::draw::{self, Drawing, Scene, Sketch, StateLayout};
use crate::model::FileId;
use crate::net::{Marking, NamedNet, Node, PlaceId, StateGraph, Tokens, TransitionId, weight_of};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A net within both of these limits is drawn whole.
const WHOLE_NODES: usize = 150;
const WHOLE_ARCS: usize = 400;
const PART_NODES: usize = 36;
const LAYOUT_TIME: Duration = Duration::from_secs(10);
const GRAPH_TIME: Duration = Duration::from_secs(2);
/// How many semiflows, siphons and traps of each kind can be highlighted.
const LISTED_SETS: usize = 50;
const NAMES_IN_A_TITLE: usize = 6;

#[derive(Default)]
pub struct Request {
    pub cursor: Option<usize>,
    /// A node to centre on, in place of the one at the cursor.
    pub focus: Option<String>,
    /// The centre of the last drawing, which stays for as long as the cursor is well inside it.
    pub centre: Option<String>,
    pub trace: Vec<String>,
}

#[derive(Default)]
pub struct Preview {
    pub svg: String,
    /// Both are set if only a part of the net is drawn.
    pub centre: Option<Node>,
    pub caption: Option<String>,
    pub nodes: Vec<Node>,
    pub selected: Vec<Node>,
    pub sets: Vec<NodeSet>,
    /// How much of the trace fired, and why no more did.
    pub fired: usize,
    pub blocked: Option<String>,
    /// Sorted.
    pub enabled: Vec<TransitionId>,
    /// Whether its nodes can be dragged.
    pub is_movable: bool,
    /// In the graph of the markings: the one that the game is in, and the steps to each.
    pub marking: Option<String>,
    pub paths: Vec<Vec<TransitionId>>,
}

pub struct NodeSet {
    pub kind: &'static str,
    pub title: String,
    /// Those that are drawn.
    pub nodes: Vec<Node>,
}

/// The last layout of each kind. It is reused after a click, a move of the cursor or an edit that
/// leaves the net alone.
pub struct LayoutCache {
    net: Last<Sketch, Drawing>,
    states: Last<NamedNet, (StateGraph, StateLayout)>,
}

struct Last<K, V>(Mutex<Option<(K, Arc<V>)>>);

impl LayoutCache {
    pub const fn new() -> Self {
        LayoutCache {
            net: Last(Mutex::new(None)),
            states: Last(Mutex::new(None)),
        }
    }

    pub(super) fn drawing(&self, sketch: &Sketch) -> Result<Arc<Drawing>, String> {
        let drawing = self.net.get(sketch, || {
            Drawing::new(sketch, Instant::now() + LAYOUT_TIME)
        });
        drawing.or(Err("This part of the net is too dense to lay out.".into()))
    }
}

impl<K: Clone + PartialEq, V> Last<K, V> {
    fn get<E>(&self, key: &K, make: impl FnOnce() -> Result<V, E>) -> Result<Arc<V>, E> {
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (_, value) = match last.take().filter(|(known, _)| known == key) {
            Some(known) => last.insert(known),
            None => last.insert((key.clone(), Arc::new(make()?))),
        };
        Ok(value.clone())
    }
}

/// The graph of the markings, with the one that the game is in selected. An error is a sentence.
pub fn of_states(
    named: &NamedNet,
    request: &Request,
    cache: &LayoutCache,
) -> Result<Preview, String> {
    let advice = ". `pnet graph` writes larger ones as DOT or JSON";
    let draw = || states::drawn_graph(named, GRAPH_TIME).map_err(|cause| cause.with_advice(advice));
    let drawn = cache.states.get(named, draw);
    let drawn = drawn.map_err(|cause| format!("No drawing: {cause}."))?;
    let (graph, layout) = &*drawn;
    let (game, fired, blocked) = play(named, &request.trace);
    let current = graph.after(&fired);
    Ok(Preview {
        svg: layout.svg(named, graph, current),
        marking: current.map(draw::marking_name),
        paths: (0..graph.markings.len())
            .map(|number| graph.path_to(number))
            .collect(),
        fired: fired.len(),
        blocked,
        enabled: enabled(&game),
        ..Preview::default()
    })
}

fn enabled(game: &Game) -> Vec<TransitionId> {
    let mut enabled = game.enabled().to_vec();
    enabled.sort_unstable();
    enabled
}

/// The game after as many steps as can fire, those steps, and why no more can.
fn play<'a>(
    named: &'a NamedNet,
    trace: &[String],
) -> (Game<'a>, Vec<TransitionId>, Option<String>) {
    let names = Names::new(named);
    let mut game = Game::new(named);
    let mut fired = Vec::new();
    let outcome = trace.iter().try_for_each(|name| {
        let transition = names.transition(name)?;
        game.fire(transition).map(|()| fired.push(transition))
    });
    (game, fired, outcome.err())
}

pub fn preview(
    source: Source,
    facts: Option<&Facts>,
    request: &Request,
    cache: &LayoutCache,
) -> Result<Preview, String> {
    let named = source.drawn();
    let names = Names::new(named);
    let mut selected = match (&request.focus, request.cursor) {
        (Some(name), _) => names.get(name).into_iter().collect(),
        (None, cursor) => cursor
            .map(|offset| nodes_at(source, offset))
            .unwrap_or_default(),
    };
    let part = part(
        named,
        &selected,
        request.centre.as_ref().and_then(|name| names.get(name)),
    );
    let centre = part.as_ref().map(|part| part[0]);
    let sketch = Sketch::new(named, source.model(), part, None);
    let nodes = sketch.nodes();
    selected.retain(|node| nodes.binary_search(node).is_ok());

    let (game, fired, blocked) = play(source.named(), &request.trace);
    let jams = facts.iter().flat_map(|facts| &facts.jams);
    let reached = jams.filter(|jam| source.named().net.end_of(&jam.trace) == *game.marking());
    let jammed: Vec<_> = reached.flat_map(Jam::transitions).collect();
    let is_faulty = |node| match node {
        Node::Place(place) => facts.is_some_and(|facts| facts.places[place].bounded.fails()),
        Node::Transition(transition) => {
            jammed.contains(&transition)
                || facts.is_some_and(|facts| facts.transitions[transition].dead.holds())
        }
    };
    let scene = Scene {
        named,
        net: &source.named().net,
        marking: &with_implicit_tokens(named, game.marking(), &fired),
        is_faulty: &is_faulty,
    };
    Ok(Preview {
        svg: draw::svg(&*cache.drawing(&sketch)?, &scene),
        is_movable: centre.is_none() && source.model().is_some(),
        centre,
        caption: draw::caption(&sketch, named),
        sets: facts
            .map(|facts| sets(named, facts, &nodes))
            .unwrap_or_default(),
        nodes,
        selected,
        fired: fired.len(),
        blocked,
        marking: None,
        paths: Vec::new(),
        enabled: enabled(&game),
    })
}

/// The implicit places take no part in the game. One that would have blocked is shown empty.
fn with_implicit_tokens(named: &NamedNet, marking: &Marking, fired: &[TransitionId]) -> Marking {
    let net = &named.net;
    let tokens = |place: PlaceId| {
        let changes = fired
            .iter()
            .map(|&id| i128::from(weight_of(net.effect(id), place)));
        let tokens = i128::from(net.initial()[place]) + changes.sum::<i128>();
        tokens.clamp(0, Tokens::MAX.into()) as Tokens
    };
    let implicit = net.places().skip(marking.len()).map(tokens);
    marking.iter().copied().chain(implicit).collect()
}

/// Those of the name under the cursor, or else those that the statement around it declares.
fn nodes_at(source: Source, offset: usize) -> Vec<Node> {
    let model = source.model();
    let named = model.and_then(|model| model.nodes_at(FileId::ROOT, offset));
    let around = |node: Node| {
        model.map_or_else(
            || source.declaration(node),
            |model| model.origin(node).statement,
        )
    };
    let declared = source
        .drawn()
        .nodes()
        .filter(|&node| around(node).touches(FileId::ROOT, offset));
    named.map_or_else(|| declared.collect(), |(_, nodes)| nodes)
}

/// Positions make a larger net readable, and need no layout.
pub(super) fn is_drawn_whole(named: &NamedNet) -> bool {
    let net = &named.net;
    let nodes = net.place_count() + net.transition_count();
    let spots = named.nodes().filter_map(|node| named.label(node).position);
    let is_placed = || {
        let distinct = spots
            .map(|spot| [spot.x, spot.y])
            .collect::<rustc_hash::FxHashSet<_>>();
        net.arc_count() <= draw::MOST_PLACED_LINKS && distinct.len() + 20 >= nodes
    };
    nodes <= WHOLE_NODES && net.arc_count() <= WHOLE_ARCS
        || nodes <= draw::MOST_PLACED_SHAPES && is_placed()
}

/// The nodes to draw, with their centre first, unless all of them fit.
fn part(named: &NamedNet, selected: &[Node], last_centre: Option<Node>) -> Option<Vec<Node>> {
    let net = &named.net;
    if is_drawn_whole(named) {
        return None;
    }
    let around = |centre| draw::neighbourhood(net, centre, PART_NODES);
    let is_well_inside = |part: &Vec<Node>| {
        selected.is_empty()
            || selected
                .iter()
                .any(|node| part[..part.len().div_ceil(2)].contains(node))
    };
    let marked = net
        .places()
        .find(|&place| net.initial()[place] > 0)
        .or(net.places().next())
        .map(Node::Place);
    let first = selected
        .first()
        .copied()
        .or(marked)
        .or(net.transitions().next().map(Node::Transition));
    last_centre
        .map(around)
        .filter(is_well_inside)
        .or_else(|| first.map(around))
}

/// The semiflows, deadlocks, siphons and traps that touch the drawn nodes, which are sorted.
fn sets(named: &NamedNet, facts: &Facts, drawn: &[Node]) -> Vec<NodeSet> {
    type Terms = Vec<(Node, String)>;
    fn weighted<I: Copy>(
        semiflows: Option<&Semiflows<I>>,
        node: fn(I) -> Node,
    ) -> impl Iterator<Item = Terms> {
        let factor = |weight: String| {
            if weight == "1" {
                String::new()
            } else {
                weight + "*"
            }
        };
        let vectors = semiflows
            .into_iter()
            .flat_map(|semiflows| &semiflows.vectors);
        vectors.map(move |vector| {
            vector
                .iter()
                .map(|(id, weight)| (node(*id), factor(weight.to_string())))
                .collect()
        })
    }
    fn plain(sets: Option<&PlaceSets>) -> impl Iterator<Item = Terms> {
        let terms = |set: &Vec<PlaceId>| {
            set.iter()
                .map(|&place| (Node::Place(place), String::new()))
                .collect()
        };
        sets.into_iter().flat_map(|sets| &sets.sets).map(terms)
    }
    let mut listed = Vec::new();
    let mut list = |kind, separator, sets: &mut dyn Iterator<Item = Terms>| {
        let set = |terms: Terms| {
            let nodes: Vec<_> = terms
                .iter()
                .map(|&(node, _)| node)
                .filter(|node| drawn.binary_search(node).is_ok())
                .collect();
            let shown = terms
                .iter()
                .take(NAMES_IN_A_TITLE)
                .map(|(node, factor)| format!("{factor}{}", named.label(*node).name));
            let more = (terms.len() > NAMES_IN_A_TITLE)
                .then(|| format!("{} more", terms.len() - NAMES_IN_A_TITLE));
            let title = shown.chain(more).collect::<Vec<_>>().join(separator);
            (!nodes.is_empty()).then_some(NodeSet { kind, title, nodes })
        };
        listed.extend(sets.filter_map(set).take(LISTED_SETS));
    };
    let bottleneck = super::throughput::bound(facts).and_then(|bound| bound.bottleneck.as_ref());
    let unweighted = |nodes: &[Node]| nodes.iter().map(|&node| (node, String::new())).collect();
    list(
        "Bottleneck",
        ", ",
        &mut bottleneck
            .into_iter()
            .map(|found| unweighted(&found.limit.nodes)),
    );
    list(
        "P-semiflow",
        " + ",
        &mut weighted(facts.p_semiflows.as_deref(), Node::Place),
    );
    list(
        "T-semiflow",
        " + ",
        &mut weighted(facts.t_semiflows.as_deref(), Node::Transition),
    );
    let culprits = |jam: &Jam| {
        jam.transitions()
            .into_iter()
            .map(|id| (id.into(), String::new()))
            .collect()
    };
    list("Deadlock", ", ", &mut facts.jams.iter().map(culprits));
    list("Siphon", ", ", &mut plain(facts.siphons.as_deref()));
    list("Trap", ", ", &mut plain(facts.traps.as_deref()));
    listed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{Evidence, Method, Problem, Verdict};
    use crate::model::{self, Model};

    fn shown(model: &Model, facts: Option<&Facts>, request: Request) -> Preview {
        preview(Source::Model(model), facts, &request, &LayoutCache::new()).unwrap()
    }

    #[test]
    fn a_trace_plays_as_far_as_it_can() {
        let text = "place a = 1, b\ntransition go: a -> b\ntransition back: b -> a";
        let trace = ["go", "go", "back"].map(String::from).to_vec();
        let model = model::of_text(text);
        let preview = shown(
            &model,
            None,
            Request {
                trace,
                cursor: text.find("transition back"),
                ..Request::default()
            },
        );
        assert_eq!(
            (preview.fired, preview.enabled.len(), preview.caption),
            (1, 1, None)
        );
        assert!(preview.blocked.unwrap().starts_with("`go` cannot fire"));
        assert!(preview.svg.contains("b: 1 token") && preview.svg.contains("back: enabled"));
        assert_eq!(model.net.label(preview.selected[0]).name, "back");
    }

    #[test]
    fn the_graph_of_the_markings_follows_the_game_and_leads_back_to_it() {
        let graph = |text: &str, trace: &[&str]| {
            let request = Request {
                trace: trace.iter().map(|&name| name.into()).collect(),
                ..Request::default()
            };
            of_states(&model::of_text(text).net, &request, &LayoutCache::new())
        };
        let shown = graph("place a = 2\ntransition t: a ->", &["t"]).unwrap();
        assert_eq!(shown.marking, Some(draw::marking_name(1)));
        assert_eq!(Vec::from_iter(shown.paths.iter().map(Vec::len)), [0, 1, 2]);
        let refusal = graph("place a = 200\ntransition t: a ->", &[])
            .err()
            .unwrap();
        assert!(refusal.contains("more than 150 markings"), "{refusal}");
    }

    #[test]
    fn findings_are_marked_and_sets_are_listed() {
        let model = model::of_text("place a, b\ntransition never: a -> b");
        let places = Vec::from_iter(model.net.net.places());
        let transition = model.net.net.transitions().next().unwrap();
        let mut facts = Facts::unknown(&Problem {
            net: model.net.net.clone(),
            ..Problem::default()
        });
        facts.transitions[transition].dead = Verdict::Holds(Method::Graph, Evidence::None);
        facts.places[places[1]].bounded = Verdict::Fails(Method::Graph, Evidence::None);
        facts.traps = Some(Arc::new(PlaceSets {
            sets: vec![places],
            complete: true,
        }));
        let preview = shown(&model, Some(&facts), Request::default());
        assert!(
            preview.svg.contains("never: dead") && preview.svg.contains("b: 0 tokens, unbounded")
        );
        assert_eq!(
            (preview.sets[0].kind, preview.sets[0].title.as_str()),
            ("Trap", "a, b")
        );
    }

    #[test]
    fn a_large_net_is_drawn_around_the_cursor_and_moves_only_when_that_nears_the_edge() {
        let model = model::of_text(
            "place p[0..500]\nfor i in 0..499 {\n  transition t[i]: p[i] -> p[i + 1]\n}",
        );
        let caption = |focus: &str| {
            let request = Request {
                focus: Some(focus.into()),
                centre: Some("p[100]".into()),
                ..Request::default()
            };
            shown(&model, None, request).caption.unwrap()
        };
        assert_eq!(caption("t[103]"), "36 of 999 nodes, around p[100]");
        assert_eq!(caption("t[111]"), "36 of 999 nodes, around t[111]");
    }
}
