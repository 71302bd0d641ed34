//! Names, constants, families and modules: statements to a net, and ids back to spans.
//!
//! [`build`] never fails. It returns as much of the net as the text describes, with the errors;
//! only a model that [`Model::is_complete`] is the net that the user means.

mod claims;
mod connect;
mod declare;
mod error;
mod evaluate;
mod expand;
mod files;
mod formulas;
mod grid;
mod inequalities;
mod instance;
mod layout;
mod lookup;
mod merge;
mod priorities;
mod spell;
mod state;
#[cfg(test)]
mod tests;
mod timing;
mod variants;

#[cfg(test)]
pub use claims::PROPERTIES;
pub use error::{Code, Error, Missing};
pub use files::{FileId, Files, Loader, load, normalize};
pub use grid::{Grid, Grids, wrapped};
pub use spell::{spell_claim, spell_formula};
pub use timing::{spell_delay, spell_route};

use crate::net::{Claim, Fairness, IdVec, Linear, NamedNet, Node, PlaceId, Timing, TransitionId};
use crate::syntax::{self, Tree};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// Places and transitions together, after expansion.
pub const MAX_NODES: usize = 2_000_000;
/// What loops, ranges and modules may add to the text: statements, rounds and mentions of nodes.
pub const MAX_EXPANSION: usize = 5_000_000;
/// Blocks and module instances inside one another.
pub const MAX_DEPTH: usize = 64;

/// Expands a parsed file, and those that it uses, into a net.
///
/// `path` is where `use` looks from; a buffer that was never saved has none. `overrides` replace
/// the values of the file's own constants.
pub fn build(
    tree: Arc<Tree>,
    path: Option<&Path>,
    overrides: &[(String, i64)],
    loader: &Loader,
) -> Model {
    expand(load(tree, path, loader), overrides, Implicit::AsLemmas)
}

/// How the places that are declared `implicit` are read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Implicit {
    AsLemmas,
    AsOrdinary,
}

fn expand(files: Files, overrides: &[(String, i64)], implicit: Implicit) -> Model {
    let run = |trials: &[usize]| {
        let mut state = state::State::new(&files);
        state.ignores_implicit = implicit == Implicit::AsOrdinary;
        state.expand(overrides, trials);
        if !state.is_stopped() {
            state.merge();
            state.connect();
        }
        if state.is_stopped() {
            // The part that was built before a limit was met is large and is not the user's net, so
            // it is dropped.
            return (
                Vec::new(),
                Model {
                    errors: state.model.errors,
                    ..Model::default()
                },
            );
        }
        (state.unused_modules(), state.model)
    };
    let (unused, mut model) = run(&[]);
    // A module that is still being written has no instance yet. A trial finds its unknown names.
    if !unused.is_empty() {
        let bodies: Vec<Span> = unused
            .iter()
            .map(|&head| Span::new(FileId::ROOT, files[FileId::ROOT].tree.block_range(head)))
            .collect();
        let is_inside = |error: &Error| {
            bodies
                .iter()
                .any(|body| body.touches(error.span.file, error.span.start as usize))
        };
        let found = run(&unused)
            .1
            .errors
            .into_iter()
            .filter(|error| error.code == Code::UnknownName && is_inside(error));
        model.errors.extend(found.map(|error| Error {
            note: None,
            ..error
        }));
    }
    model.errors.sort_by_key(|error| error.span);
    Model {
        files,
        overrides: overrides.to_vec(),
        ..model
    }
}

/// The model of a text that uses no other file.
#[cfg(test)]
pub fn of_text(text: &str) -> Model {
    build(Arc::new(Tree::parse(text)), None, &[], &|_, _| {
        Err("there are no files".into())
    })
}

/// A range of bytes in one of the model's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Span {
        Span {
            file,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether a cursor is inside the span or at either end.
    pub fn touches(self, file: FileId, offset: usize) -> bool {
        self.file == file && self.start as usize <= offset && offset <= self.end as usize
    }
}

/// A piece of text that names a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mention {
    pub span: Span,
    pub node: Node,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// With its implicit places. [`Model::own_net`] is the one that fires.
    pub net: NamedNet,
    without_implicit: Option<NamedNet>,
    /// All places in the order of the text, in which implicit ones need not come last.
    pub places_as_declared: Vec<PlaceId>,
    pub inequalities: BTreeMap<PlaceId, Inequality>,
    /// Whether the text has a `final` statement. Control places can be final without one.
    pub declares_finals: bool,
    /// The name in the `net` statement.
    pub name_span: Option<Span>,
    pub places: IdVec<PlaceId, Origin>,
    pub transitions: IdVec<TransitionId, Origin>,
    /// Every arc as it is written, sorted by transition.
    pub arcs: Vec<ArcTerm>,
    /// Every name that stands for a node, declarations included. In a loop, one name has many
    /// nodes.
    pub mentions: Vec<Mention>,
    /// Every name that stands for a constant or a parameter, declarations included.
    pub constants: FxHashMap<Span, ConstantUse>,
    pub assertions: Vec<Assertion>,
    /// The transitions that no control place may block, sorted.
    pub uncontrollable: Vec<TransitionId>,
    /// What the `assume` statements say. Each temporal claim has a copy.
    pub fairness: Fairness,
    pub allows: Vec<Allow>,
    pub timing: Timing,
    /// The place's name in each `route`.
    pub route_spans: FxHashMap<PlaceId, Span>,
    /// One for each of the net's endings.
    pub ending_spans: Vec<Span>,
    /// The position in the last `layout` of a node, if that speaks of no other.
    pub position_spans: FxHashMap<Node, Span>,
    pub families: Vec<Family>,
    pub instances: Vec<Instance>,
    pub merges: Vec<Merge>,
    /// Sorted by span.
    pub errors: Vec<Error>,
    pub overrides: Vec<(String, i64)>,
    /// The overrides that name no constant of the file.
    pub unknown_overrides: Vec<String>,
    /// The file itself comes first.
    pub files: Files,
}

/// What an implicit or a control place stands for.
#[derive(Clone, Debug)]
pub struct Inequality {
    pub linear: Linear,
    pub span: Span,
}

/// Where a node comes from.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub statement: Span,
    /// The node's part of the statement: `b = 2` in `place a, b = 2`.
    pub declaration: Span,
    /// The name, with its indices.
    pub name: Span,
    /// The name with its label.
    pub head: Span,
    /// The expression after `=`.
    pub marking: Option<Span>,
    /// Whether the text is in a loop, a range, a module or a used file, so that an edit to it may
    /// change other nodes too.
    pub repeated: bool,
    /// An index into [`Model::families`].
    pub family: Option<u32>,
    /// The innermost instance, as an index into [`Model::instances`].
    pub instance: Option<u32>,
    /// The `sync` or `fuse` that made the node, as an index into [`Model::merges`].
    pub merge: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcKind {
    Input,
    Output,
    Read,
    Inhibitor,
}

#[derive(Clone, Copy, Debug)]
pub struct ArcTerm {
    pub transition: TransitionId,
    pub place: PlaceId,
    pub kind: ArcKind,
    /// The weight and the name: `2*empty`.
    pub span: Span,
}

/// The values that a name takes. They differ only between rounds of a loop, or between instances.
#[derive(Clone, Copy, Debug)]
pub struct ConstantUse {
    pub declaration: Span,
    pub least: i64,
    pub greatest: i64,
}

/// One claim. A statement in a loop, or on a family, makes many with the same spans.
#[derive(Clone, Debug)]
pub struct Assertion {
    pub claim: Claim,
    pub statement: Span,
    /// What follows `assert`.
    pub span: Span,
    /// Whether the text stands for other claims too, or is in a module or a used file.
    pub repeated: bool,
    pub instance: Option<u32>,
    /// Set if it comes from a property file, into which its spans then point.
    pub listed: Option<Listed>,
}

#[derive(Clone, Debug)]
pub struct Listed {
    pub id: Option<String>,
    pub line: usize,
}

#[derive(Clone, Debug)]
pub struct Allow {
    pub code: String,
    /// The code's own text.
    pub span: Span,
    /// `None` is the whole net. In a module or a used file, it is the nodes of that instance.
    pub nodes: Option<Vec<Node>>,
}

/// The nodes whose names differ only in their indices.
#[derive(Clone, Debug)]
pub struct Family {
    /// Without the indices: `fork`, `left.slot`.
    pub name: String,
    pub members: Vec<Node>,
}

/// What one `use` makes of a module or a file.
#[derive(Clone, Debug)]
pub struct Instance {
    /// In full: `left`, `line.cell[2]`.
    pub name: String,
    /// The name after `as`.
    pub span: Span,
    pub parent: Option<u32>,
}

/// A `sync` or a `fuse`.
#[derive(Clone, Debug)]
pub struct Merge {
    pub statement: Span,
    /// The nodes that were merged, each with its full name.
    pub parts: Vec<(String, Origin)>,
}

impl Model {
    /// Whether the net is all that the text means. If not, findings about it would be false.
    pub fn is_complete(&self) -> bool {
        self.errors.is_empty()
    }

    /// The net without its implicit places. Every verdict is about this one.
    pub fn own_net(&self) -> &NamedNet {
        self.without_implicit.as_ref().unwrap_or(&self.net)
    }

    pub fn is_implicit(&self, place: PlaceId) -> bool {
        self.net.places[place].is_implicit
    }

    pub fn names_implicit(&self, claim: &Claim) -> bool {
        let mut places = claim.nodes().into_iter().filter_map(Node::place);
        places.any(|place| self.is_implicit(place))
    }

    pub fn implicit_places(&self) -> impl Iterator<Item = PlaceId> + use<> {
        self.net.net.places().skip(self.own_net().places.len())
    }

    /// Those that are declared as a `control place`.
    pub fn control_places(&self) -> impl Iterator<Item = PlaceId> {
        let derived = self.inequalities.keys().copied();
        derived.filter(|&place| !self.is_implicit(place))
    }

    pub fn origin(&self, node: Node) -> &Origin {
        match node {
            Node::Place(place) => &self.places[place],
            Node::Transition(transition) => &self.transitions[transition],
        }
    }

    pub fn text(&self, span: Span) -> &str {
        &self.files[span.file].tree.text()[span.range()]
    }

    /// The `///` comment above the statement that holds a span.
    pub fn doc(&self, span: Span) -> Option<String> {
        self.files[span.file].tree.doc(span.start as usize)
    }

    /// The arcs of a transition as they are written, in its own statement or in a place's.
    pub fn arcs_of(&self, transition: TransitionId) -> &[ArcTerm] {
        let start = self.arcs.partition_point(|arc| arc.transition < transition);
        &self.arcs[start
            ..self
                .arcs
                .partition_point(|arc| arc.transition <= transition)]
    }

    /// The name under a cursor and the nodes that it stands for: many, in a loop, a range or a
    /// module.
    pub fn nodes_at(&self, file: FileId, offset: usize) -> Option<(Span, Vec<Node>)> {
        let touched = || {
            self.mentions
                .iter()
                .filter(|Mention { span, .. }| span.touches(file, offset))
        };
        let span = touched().map(|mention| mention.span).max()?;
        let mut nodes: Vec<Node> = touched()
            .filter(|mention| mention.span == span)
            .map(|mention| mention.node)
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        Some((span, nodes))
    }

    pub fn constant_at(&self, file: FileId, offset: usize) -> Option<(Span, ConstantUse)> {
        let touched = self
            .constants
            .iter()
            .filter(|(span, _)| span.touches(file, offset));
        touched
            .map(|(span, constant)| (*span, *constant))
            .max_by_key(|&(span, _)| span)
    }

    /// The constants at the top of the first file, which `--set` can override.
    pub fn own_constants(&self) -> Vec<(&str, i64)> {
        let tree = &self.files[FileId::ROOT].tree;
        let mut found = Vec::new();
        for (_, entry) in tree.children(0..tree.entries().len()) {
            let syntax::ast::Statement::Constants(constants) = &*entry.statement else {
                continue;
            };
            for (name, _) in constants {
                let known = self
                    .constants
                    .get(&Span::new(FileId::ROOT, name.extent.at(entry.start())));
                found.extend(known.map(|constant| (&*name.text, constant.least)));
            }
        }
        found
    }

    /// The span itself if it is in the first file, else the name in the `use` there that leads to
    /// it.
    pub fn in_root(&self, mut span: Span, mut instance: Option<u32>) -> Span {
        while let Some(used) = instance.map(|index| &self.instances[index as usize])
            && span.file != FileId::ROOT
        {
            (span, instance) = (used.span, used.parent);
        }
        span
    }

    /// An assertion on one line, without `assert`: as written, or with the indices filled in.
    pub fn assertion_text(&self, assertion: &Assertion) -> String {
        if assertion.repeated {
            spell_claim(&self.net, &assertion.claim)
        } else {
            syntax::one_line(self.text(assertion.span))
        }
    }
}
