//! All that rules and fixes look at.

use super::wording::Names;
use super::{Diagnostic, Level, Levels, Rule, Source, Trials};
use crate::analysis::Facts;
use crate::net::{Net, Node, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;
use std::hash::Hash;

/// How far the work on a text has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Syntax,
    /// The structure, and the faults that the rounds have found so far.
    Structure,
    /// All that diagnostics need.
    Done,
    /// Also what only hovers, actions and the report show.
    Details,
}

pub struct Context<'a> {
    pub source: Source<'a>,
    pub net: &'a Net,
    pub names: Names<'a>,
    /// Empty at [`Stage::Syntax`].
    pub facts: &'a Facts,
    pub stage: Stage,
    pub(super) levels: &'a Levels,
    /// The budget for trying advice. If it is `None`, advice that needs a trial is not given.
    pub(super) trials: Option<Trials>,
    steps_shown: Cell<usize>,
    /// A code with a node, or with `None` for the whole net.
    allowed: FxHashSet<(&'a str, Option<Node>)>,
}

impl<'a> Context<'a> {
    pub fn new(source: Source<'a>, facts: &'a Facts, stage: Stage, levels: &'a Levels) -> Self {
        let mut allowed = FxHashSet::default();
        for allow in source.model().iter().flat_map(|model| &model.allows) {
            match &allow.nodes {
                Some(nodes) => {
                    allowed.extend(nodes.iter().map(|&node| (allow.code.as_str(), Some(node))))
                }
                None => allowed.extend([(allow.code.as_str(), None)]),
            }
        }
        Context {
            source,
            net: match &facts.net {
                Some(net) => net,
                None if stage == Stage::Syntax => &source.drawn().net,
                None => &source.named().net,
            },
            names: source.names(),
            facts,
            stage,
            levels,
            trials: None,
            steps_shown: Cell::new(0),
            allowed,
        }
    }

    /// The same, but that markings have the tokens of the implicit places too.
    pub(super) fn with_implicit_places(&self) -> Self {
        Context {
            net: &self.source.drawn().net,
            ..Context::new(self.source, self.facts, self.stage, self.levels)
        }
    }

    pub fn with_trials(self, trials: Trials) -> Self {
        Context {
            trials: Some(trials),
            ..self
        }
    }

    /// Counts a trace against what all diagnostics may hold, which bounds their time and memory.
    pub(super) fn has_room_for(&self, trace: &[TransitionId]) -> bool {
        const MOST_STEPS: usize = 4_000_000;
        self.steps_shown.update(|steps| steps + trace.len());
        trace.len() < 1000 || self.steps_shown.get() <= MOST_STEPS
    }

    /// Advice in the syntax of the language, which is of no use for another tool's file.
    pub(super) fn in_language(&self, help: impl Into<String>) -> Option<String> {
        self.source.model().map(|_| help.into())
    }

    /// Whether the node is declared implicit, so that the facts that rules judge by lack it.
    pub(super) fn is_lemma(&self, node: Node) -> bool {
        self.names.named.label(node).is_implicit
    }

    pub(super) fn is_on(&self, rule: &Rule) -> bool {
        rule.is_fixed()
            || !(self.levels.get(rule.code) == Some(&Level::Off)
                || self.allowed.contains(&(rule.code, None)))
    }

    pub(super) fn allows(&self, rule: &Rule, node: impl Into<Node>) -> bool {
        self.allowed.contains(&(rule.code, Some(node.into())))
    }

    pub(super) fn allows_any(&self, rule: &Rule, nodes: &[Node]) -> bool {
        nodes.iter().any(|&node| self.allows(rule, node))
    }

    /// The nodes for which a rule is not allowed, with the members of a family, and the copies of
    /// one declaration in a module, in one group.
    pub(super) fn families<N: Into<Node> + Copy>(
        &self,
        rule: &Rule,
        nodes: impl IntoIterator<Item = N>,
    ) -> Vec<Vec<N>> {
        grouped(
            nodes.into_iter().filter(|&node| !self.allows(rule, node)),
            |&node| {
                let node = node.into();
                let Some(model) = self.source.model() else {
                    return Err(node);
                };
                let family = model
                    .origin(node)
                    .family
                    .and_then(|family| model.families[family as usize].members.first());
                Ok(model.origin(*family.unwrap_or(&node)).name)
            },
        )
    }

    /// A diagnostic on these nodes, at the first.
    pub(super) fn on<N: Into<Node> + Copy>(
        &self,
        rule: &'static Rule,
        nodes: &[N],
        message: String,
    ) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(rule, self.source.site(nodes[0]), message);
        diagnostic.nodes = nodes.iter().map(|&node| node.into()).collect();
        for &node in nodes {
            let declaration = self.source.declaration(node);
            if declaration != diagnostic.span {
                diagnostic.relate(declaration, || {
                    format!("{} is declared here", self.names.one(node))
                });
            }
        }
        diagnostic
    }
}

/// The items with equal keys together, in the order of their first appearance.
pub(super) fn grouped<T, K: Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let mut groups = Vec::<Vec<T>>::new();
    let mut indices = FxHashMap::default();
    for item in items {
        let index = *indices.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(index + 1), Vec::new);
        groups[index].push(item);
    }
    groups
}
