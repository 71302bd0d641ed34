//! A net as a reader finds it. Checks the limits and the numbers, and gives each node its name.

use super::colour::Colouring;
use super::error::quote;
use super::limits::{MAX_ARCS, MAX_NODES};
use super::loss::{Loss, Losses};
use super::stochastic::{self, Stochastic};
use super::{Error, Imported, Note, Span, Tolerance};
use crate::net::{
    Bends, Ending, Id, IdVec, Label, MAX_RANKED_PAIRS, MAX_TOKENS, NamedNet, Net, NetBuilder, Node,
    PlaceArc, PlaceId, Priorities, Ranking, Spot, Tokens, TransitionId, Unranked,
};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcKind {
    Input,
    Output,
    Read,
    Inhibitor,
}

/// A node as its file declares it.
#[derive(Clone, Debug)]
pub struct Declared<'a> {
    pub id: Cow<'a, str>,
    /// What the drawing shows. It becomes the name if it is unique.
    pub label: Option<Cow<'a, str>>,
    /// A label that never becomes the name, such as an action.
    pub text: Option<Cow<'a, str>>,
    pub is_silent: bool,
    pub position: Option<Spot>,
    pub span: Span,
}

impl<'a> Declared<'a> {
    pub fn new(id: impl Into<Cow<'a, str>>, span: Span) -> Self {
        Declared {
            id: id.into(),
            label: None,
            text: None,
            is_silent: false,
            position: None,
            span,
        }
    }
}

/// Priorities, and where the file first gives one.
#[derive(Default)]
pub struct Ranks {
    pub levels: BTreeMap<TransitionId, u64>,
    pub pairs: Vec<Ranking>,
    pub span: Option<Span>,
}

#[derive(Default)]
pub struct Draft<'a> {
    pub name: Option<String>,
    pub span: Span,
    pub finals: Vec<PlaceId>,
    pub endings: Vec<(Ending, Span)>,
    pub bends: Bends,
    pub ranks: Ranks,
    pub stochastic: BTreeMap<TransitionId, Stochastic>,
    pub colouring: Colouring<'a>,
    pub constants: Vec<String>,
    pub losses: Losses,
    pub notes: Vec<Note>,
    /// Self-loops that stand for read arcs, with the weight that does.
    pub loops_that_read: FxHashMap<(TransitionId, PlaceId), Tokens>,
    /// Set by a reader that has checked that no two nodes share an id.
    pub has_unique_ids: bool,
    places: IdVec<PlaceId, Declared<'a>>,
    transitions: IdVec<TransitionId, Declared<'a>>,
    tokens: IdVec<PlaceId, Tokens>,
    builder: NetBuilder,
    arcs: usize,
}

impl<'a> Draft<'a> {
    pub fn place(&mut self, declared: Declared<'a>) -> Result<PlaceId, Error> {
        self.check_room(&declared.span)?;
        self.places.push(declared);
        self.tokens.push(0);
        Ok(self.builder.place(0))
    }

    pub fn transition(&mut self, declared: Declared<'a>) -> Result<TransitionId, Error> {
        self.check_room(&declared.span)?;
        self.transitions.push(declared);
        Ok(self.builder.transition())
    }

    pub fn node_count(&self) -> usize {
        self.places.len() + self.transitions.len()
    }

    fn check_room(&self, span: &Span) -> Result<(), Error> {
        match self.node_count() {
            ..MAX_NODES => Ok(()),
            _ => Err(Error::too_many(span.clone(), MAX_NODES, "nodes")),
        }
    }

    pub fn declared(&mut self, node: Node) -> &mut Declared<'a> {
        match node {
            Node::Place(place) => &mut self.places[place],
            Node::Transition(transition) => &mut self.transitions[transition],
        }
    }

    pub fn add_tokens(&mut self, place: PlaceId, tokens: Tokens, span: Span) -> Result<(), Error> {
        self.tokens[place] = self.tokens[place].saturating_add(tokens);
        if self.tokens[place] > MAX_TOKENS {
            return Err(Error::malformed(
                span,
                "these tokens add up to more than 63 bits can hold",
            ));
        }
        self.builder.set_tokens(place, self.tokens[place]);
        Ok(())
    }

    /// Call this after the place has its tokens.
    pub fn set_capacity(&mut self, place: PlaceId, capacity: Tokens) -> Result<(), Error> {
        let Declared { id, span, .. } = &self.places[place];
        let tokens = self.tokens[place];
        if tokens > capacity {
            let message = format!(
                "{} starts with {tokens} tokens, but its capacity is {capacity}",
                quote(id)
            );
            return Err(Error::malformed(span.clone(), message));
        }
        self.builder.set_capacity(place, capacity);
        Ok(())
    }

    pub fn arc(
        &mut self,
        kind: ArcKind,
        (transition, place): (TransitionId, PlaceId),
        weight: Tokens,
        span: Span,
    ) -> Result<(), Error> {
        self.arcs += 1;
        if self.arcs > MAX_ARCS {
            return Err(Error::too_many(span, MAX_ARCS, "arcs"));
        }
        match kind {
            ArcKind::Input => self.builder.input(transition, place, weight),
            ArcKind::Output => self.builder.output(transition, place, weight),
            ArcKind::Read => self.builder.read(transition, place, weight),
            ArcKind::Inhibitor if weight == 0 => {
                return Err(Error::malformed(
                    span,
                    "an inhibitor arc needs a weight of at least 1",
                ));
            }
            ArcKind::Inhibitor => self.builder.inhibitor(transition, place, weight),
        }
        Ok(())
    }

    /// Repeated places add up. A marking without tokens is what tools save when there is none.
    pub fn ending(&mut self, mut tokens: Vec<PlaceArc>, span: Span) {
        tokens.retain(|arc| arc.weight > 0);
        tokens.sort_unstable();
        tokens.dedup_by(|next, first| {
            let is_same = next.place == first.place;
            first.weight = (first.weight + if is_same { next.weight } else { 0 }).min(MAX_TOKENS);
            is_same
        });
        self.endings
            .extend((!tokens.is_empty()).then_some((tokens, span)));
    }

    fn priorities(&mut self, tolerance: Tolerance) -> Result<Priorities, Error> {
        let Ranks {
            levels,
            pairs,
            span,
        } = &self.ranks;
        let span = span.clone().unwrap_or_default();
        let raised = levels.values().filter(|&&level| level > 0).count();
        let first = levels
            .values()
            .next()
            .filter(|_| levels.len() == self.transitions.len());
        let is_flat = raised == 0 || levels.values().all(|level| Some(level) == first);
        if is_flat && pairs.is_empty() {
            return Ok(Priorities::default());
        } else if tolerance == Tolerance::Everything || self.losses.has_clocks() {
            self.losses
                .add_many(Loss::Priority, span, raised + pairs.len());
            return Ok(Priorities::default());
        }
        Priorities::new(levels, pairs).map_err(|fault| match fault {
            Unranked::TooMany => Error::too_many(span, MAX_RANKED_PAIRS, "pairs in priority"),
            Unranked::Circular(id) => {
                let Declared { id, span, .. } = &self.transitions[id];
                Error::malformed(
                    span.clone(),
                    format!("{} has priority over itself", quote(id)),
                )
            }
        })
    }

    pub fn finish(mut self, tolerance: Tolerance) -> Result<Imported, Error> {
        let priorities = self.priorities(tolerance)?;
        self.builder.set_priorities(priorities);
        // Rates mean nothing without the priorities and the clocks beside them.
        if tolerance == Tolerance::Everything || self.losses.has_clocks() {
            self.stochastic.clear();
        }
        let ignores_time = tolerance == Tolerance::Time && !self.losses.is_empty();
        self.notes.extend(self.losses.settle(tolerance)?);
        let net = self.builder.build().map_err(|heavy| {
            let place = &self.places[heavy.place];
            let transition = &self.transitions[heavy.transition];
            let from = quote(&place.id);
            let to = quote(&transition.id);
            let message =
                format!("the arcs between {from} and {to} add up to more than 63 bits can hold");
            Error::malformed(transition.span.clone(), message)
        })?;
        let net = if self.loops_that_read.is_empty() {
            net
        } else {
            with_read_arcs(&net, &self.loops_that_read)
        };
        let mut labels = labels(
            self.places.iter().chain(self.transitions.iter()),
            self.has_unique_ids,
        );
        for (label, node) in labels
            .iter_mut()
            .zip(self.places.iter().chain(self.transitions.iter()))
        {
            let text = node
                .text
                .as_ref()
                .or(node.label.as_ref())
                .map(|text| normalised(text));
            label.text = text
                .filter(|text| !text.is_empty() && *text != label.name)
                .map(Cow::into_owned);
            label.is_silent = node.is_silent;
            label.position = node.position;
        }
        let (endings, ending_spans) = self.endings.into_iter().unzip();
        let transitions = labels.split_off(self.places.len()).into();
        self.finals.sort();
        self.finals.dedup();
        let named = NamedNet {
            name: self
                .name
                .filter(|name| !name.is_empty())
                .map(|name| normalised(&name).into_owned()),
            net: Arc::new(net),
            places: labels.into(),
            transitions,
            finals: (!self.finals.is_empty()).then_some(self.finals),
            endings,
            bends: self.bends,
        };
        Ok(Imported {
            timing: stochastic::timing(&named.net, &self.stochastic),
            named,
            span: self.span,
            places: spans(&self.places),
            transitions: spans(&self.transitions),
            endings: ending_spans,
            ignores_time,
            first_case: None,
            constants: self.constants,
            notes: self.notes,
            assertions: Vec::new(),
        })
    }
}

fn spans<I: Id>(nodes: &IdVec<I, Declared>) -> IdVec<I, Span> {
    nodes.iter().map(|node| node.span.clone()).collect()
}

/// Turns self-loops into read arcs as far as the loops go, so that the firing rule cannot change.
fn with_read_arcs(net: &Net, loops: &FxHashMap<(TransitionId, PlaceId), Tokens>) -> Net {
    use crate::net::weight_of;
    let mut builder = NetBuilder::default();
    builder.set_priorities(net.priorities().clone());
    for place in net.places() {
        builder.place(net.initial()[place]);
        if let Some(capacity) = net.capacity(place) {
            builder.set_capacity(place, capacity);
        }
    }
    for transition in net.transitions() {
        builder.transition();
        let pre = net.pre(transition);
        let post = net.post(transition);
        let read = |place| {
            let asked = loops.get(&(transition, place)).copied().unwrap_or(0);
            asked
                .min(weight_of(pre, place))
                .min(weight_of(post, place))
                .max(weight_of(net.reads(transition), place))
        };
        for &PlaceArc { place, weight } in pre {
            builder.input(transition, place, weight - read(place));
            builder.read(transition, place, weight);
        }
        for &PlaceArc { place, weight } in post.iter() {
            builder.output(transition, place, weight - read(place));
        }
        for &PlaceArc { place, weight } in net.inhibitors(transition).iter() {
            builder.inhibitor(transition, place, weight);
        }
    }
    builder.build().expect("the weights are those of a net")
}

pub fn normalised(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || unicode_normalization::is_nfc(text) {
        text.into()
    } else {
        text.nfc().collect()
    }
}

/// A node is named by its label if no other has that label, and otherwise by its id, with a
/// number added if that is taken.
fn labels<'a>(
    nodes: impl Iterator<Item = &'a Declared<'a>> + Clone,
    has_unique_ids: bool,
) -> Vec<Label> {
    let is_plain = |node: &Declared| {
        !node.id.is_empty()
            && node.id.is_ascii()
            && node.label.as_ref().is_none_or(|label| *label == node.id)
    };
    if has_unique_ids && nodes.clone().all(is_plain) {
        return nodes.map(|node| Label::new(node.id.to_string())).collect();
    }
    let label_of = |node: &'a Declared| {
        node.label
            .as_deref()
            .filter(|label| !label.is_empty())
            .map(normalised)
    };
    let mut uses: FxHashMap<Cow<str>, usize> = FxHashMap::default();
    for label in nodes.clone().filter_map(label_of) {
        *uses.entry(label).or_default() += 1;
    }
    let mut names: Vec<_> = nodes
        .clone()
        .map(|node| label_of(node).filter(|label| uses[label] == 1))
        .collect();
    let mut taken = FxHashSet::with_capacity_and_hasher(names.len(), FxBuildHasher);
    taken.extend(names.iter().flatten().cloned());
    for (name, node) in names
        .iter_mut()
        .zip(nodes.clone())
        .filter(|(name, _)| name.is_none())
    {
        *name = Some(normalised(&node.id)).filter(|id| !id.is_empty() && taken.insert(id.clone()));
    }
    let mut last_numbers: FxHashMap<Cow<str>, usize> = FxHashMap::default();
    let mut numbered = |id: &'a str| {
        let number = last_numbers.entry(normalised(id)).or_insert(1);
        loop {
            *number += 1;
            let name = format!("{}_{number}", normalised(id));
            if taken.insert(name.clone().into()) {
                return name;
            }
        }
    };
    let label = |(name, node): (Option<Cow<str>>, &'a Declared)| {
        let name = name.map_or_else(|| numbered(&node.id), Cow::into_owned);
        Label {
            id: (name != node.id).then(|| node.id.to_string()),
            ..Label::new(name)
        }
    };
    names.into_iter().zip(nodes).map(label).collect()
}

/// A natural number of at most 63 bits.
pub fn natural(text: &str, span: Span) -> Result<Tokens, Error> {
    let digits = text.strip_prefix('+').unwrap_or(text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Error::malformed(
            span,
            format!("expected a natural number, found {}", quote(text)),
        ));
    }
    let number = digits.parse().ok().filter(|&number| number <= MAX_TOKENS);
    number.ok_or_else(|| {
        Error::malformed(
            span,
            format!("{} is more than 63 bits can hold", quote(text)),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unique_labels_are_names_and_no_two_names_are_equal() {
        let nodes = [
            ("a", "idle"),
            ("b", "twin"),
            ("c", "twin"),
            ("idle", ""),
            ("idle_2", ""),
            ("d", "e\u{301}"),
        ]
        .map(|(id, label)| Declared {
            label: Some(label.into()),
            ..Declared::new(id, 0..0)
        });
        let labels = labels(nodes.iter(), true);
        let names: Vec<_> = labels.iter().map(|label| label.name.as_str()).collect();
        assert_eq!(names, ["idle", "b", "c", "idle_3", "idle_2", "é"]);
        assert_eq!(
            (labels[0].id.as_deref(), labels[1].id.as_deref()),
            (Some("a"), None)
        );
    }
}
