//! Where a net was written: in the language, or in another tool's file.

use super::wording::Names;
use crate::analysis::free_choice::Modules;
use crate::analysis::{Facts, Lemmas, Problem};
use crate::formats::Imported;
use crate::model::{ArcKind, Assertion, FileId, Grids, Model, Span, spell_claim};
use crate::net::{Claim, Condition, NamedNet, Node, PlaceId, TransitionId};
use std::collections::BTreeMap;

/// How many items of a list a message shows.
const SHOWN: usize = 5;
/// The problem is built after every edit, and a larger net's cutting places are not written as
/// families.
const MOST_ROTATED: usize = 500;

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Model(&'a Model),
    Imported(&'a Imported),
}

impl<'a> Source<'a> {
    pub fn model(self) -> Option<&'a Model> {
        match self {
            Source::Model(model) => Some(model),
            Source::Imported(_) => None,
        }
    }

    /// The net that fires, and that every verdict is about.
    pub fn named(self) -> &'a NamedNet {
        self.model().map_or(self.drawn(), Model::own_net)
    }

    /// The same with its implicit places.
    pub fn drawn(self) -> &'a NamedNet {
        match self {
            Source::Model(model) => &model.net,
            Source::Imported(imported) => &imported.named,
        }
    }

    pub fn timing(self) -> &'a crate::net::Timing {
        match self {
            Source::Model(model) => &model.timing,
            Source::Imported(imported) => &imported.timing,
        }
    }

    pub fn names(self) -> Names<'a> {
        Names {
            named: self.drawn(),
            limit: SHOWN,
        }
    }

    /// One for each claim of the problem.
    pub fn assertions(self) -> &'a [Assertion] {
        match self {
            Source::Model(model) => &model.assertions,
            Source::Imported(imported) => &imported.assertions,
        }
    }

    /// The assertion with this index on one line, without `assert`.
    pub fn assertion_text(self, index: usize) -> String {
        let assertion = &self.assertions()[index];
        match self {
            Source::Model(model) => model.assertion_text(assertion),
            Source::Imported(imported) => spell_claim(&imported.named, &assertion.claim),
        }
    }

    pub fn is_complete(self) -> bool {
        self.model().is_none_or(Model::is_complete)
    }

    pub fn problem(self) -> Problem {
        let named = self.named();
        let model = self.model();
        let mut claims: Vec<Claim> = self
            .assertions()
            .iter()
            .map(|each| each.claim.clone())
            .collect();
        Problem {
            net: named.net.clone(),
            finals: named.finals.clone(),
            endings: named.endings.clone(),
            lemmas: model.and_then(|model| lemmas(model, &mut claims)),
            claims,
            timing: self.timing().clone(),
            rotation: match named.places.len() {
                ..=MOST_ROTATED => Grids::of(&named.places).rotation(),
                _ => Vec::new(),
            },
            modules: model
                .filter(|model| !model.instances.is_empty())
                .map_or_else(Modules::default, |model| Modules {
                    parents: model
                        .instances
                        .iter()
                        .map(|instance| instance.parent)
                        .collect(),
                    places: named
                        .net
                        .places()
                        .map(|place| model.places[place].instance)
                        .collect(),
                    transitions: model
                        .transitions
                        .iter()
                        .map(|origin| origin.instance)
                        .collect(),
                }),
        }
    }

    /// The facts to show, if they differ from those that rules judge by. See [`Facts::described`].
    pub fn described(self, facts: &Facts) -> Option<Facts> {
        (!facts.lemmas.verdicts.is_empty()).then(|| facts.described(&self.problem()))?
    }

    /// Why `sound` does not apply, as a clause.
    pub fn why_no_workflow(self) -> Option<String> {
        let net = &self.named().net;
        Some(self.names().no_workflow(&net.one_case().err()?))
    }

    /// A node's name in its declaration, in whichever file that is.
    pub fn declaration(self, node: impl Into<Node>) -> Span {
        match (self, node.into()) {
            (Source::Model(model), node) => model.origin(node).name,
            (Source::Imported(file), Node::Place(place)) => {
                Span::new(FileId::ROOT, file.places[place].clone())
            }
            (Source::Imported(file), Node::Transition(id)) => {
                Span::new(FileId::ROOT, file.transitions[id].clone())
            }
        }
    }

    /// Where a finding on a node is shown: at its declaration, or at the `use` that brings it in.
    pub fn site(self, node: impl Into<Node>) -> Span {
        let node = node.into();
        let span = self.declaration(node);
        self.model().map_or(span, |model| {
            model.in_root(span, model.origin(node).instance)
        })
    }

    /// The term by which a transition needs tokens from a place, or else the place's declaration.
    pub fn input(self, transition: TransitionId, place: PlaceId) -> Span {
        let arcs = self
            .model()
            .map(|model| model.arcs_of(transition))
            .unwrap_or_default();
        let arc = arcs
            .iter()
            .find(|arc| arc.place == place && arc.kind != ArcKind::Output);
        arc.map_or_else(|| self.declaration(place), |arc| arc.span)
    }

    /// Where the ending with this index is written.
    pub fn ending(self, index: usize) -> Span {
        match self {
            Source::Model(model) => model.ending_spans[index],
            Source::Imported(file) => Span::new(FileId::ROOT, file.endings[index].clone()),
        }
    }

    /// Whether the file has time intervals, so that its net can do less than the one analysed.
    pub fn ignores_time(self) -> bool {
        matches!(self, Source::Imported(file) if file.ignores_time)
    }

    /// Where a finding on the whole net is shown, if the net has a name or an element of its own.
    pub fn title(self) -> Option<Span> {
        match self {
            Source::Model(model) => model.name_span,
            Source::Imported(file) => Some(Span::new(FileId::ROOT, file.span.clone())),
        }
    }
}

/// Takes the claims that name an implicit place, and leaves a blank for each.
fn lemmas(model: &Model, claims: &mut [Claim]) -> Option<Lemmas> {
    model.implicit_places().next()?;
    let net = &model.net.net;
    let is_broken = |place: &PlaceId| {
        let inequality = model.inequalities.get(place);
        inequality.is_some_and(|it| it.linear.slack(net.initial()).is_negative())
    };
    let mut naming = BTreeMap::new();
    for (index, claim) in claims.iter_mut().enumerate() {
        if model.names_implicit(claim) {
            let blank = Claim::Always(Condition::And(Vec::new()));
            naming.insert(index, std::mem::replace(claim, blank));
        }
    }
    Some(Lemmas {
        net: net.clone(),
        broken_at_start: model.implicit_places().filter(is_broken).collect(),
        claims: naming,
    })
}
