//! What the phases of [`super::build`] share: the names so far, the model so far, and the limits.
//!
//! A node is known by its full name, such as `left.slot[2]`, in one table. Constants and loop
//! variables are in frames, which nest as the blocks do.

use super::{Code, Error, FileId, Files, MAX_EXPANSION, MAX_NODES, Model, Origin, Span};
use crate::net::{NetBuilder, Node, PlaceId};
use crate::syntax::Entry;
use crate::syntax::ast::{Expr, Extent, Name, NodeKind, Path, Place, Statement};
use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};

const MAX_ERRORS: usize = 1000;
/// Operands that may be evaluated, for each unit of expansion.
const WORK_FACTOR: usize = 10;

/// The error is reported already, here or at its cause.
pub struct Failed;
pub type Outcome<T = ()> = Result<T, Failed>;

pub struct State<'a> {
    pub files: &'a Files,
    pub model: Model,
    pub builder: NetBuilder,
    pub names: FxHashMap<CompactString, Entity>,
    pub families: FxHashMap<String, FamilyEntry>,
    /// Names whose declaration failed. Mentions of them, and of their members, are not faulted.
    pub poisoned: FxHashSet<String>,
    pub drafts: Vec<Draft>,
    pub ranks: super::priorities::Ranks,
    /// The drafts that have a label, a marking or a capacity.
    pub marked: Vec<(usize, &'a Place, Context)>,
    /// The places that stand for an inequality.
    pub derived: Vec<(PlaceId, Context)>,
    pub scopes: Vec<Scope<'a>>,
    pub frames: Vec<Frame<'a>>,
    pub constants: Vec<Constant<'a>>,
    /// What waits until every name is declared.
    pub tasks: Vec<(Task<'a>, Context)>,
    pub merges: Vec<(usize, &'a [Expr], Context)>,
    /// Whether implicit places are read as ordinary ones. See [`Model::as_ordinary`].
    pub ignores_implicit: bool,
    /// Whether all names are declared. Until then, a lookup would depend on the order of
    /// statements.
    pub declared: bool,
    /// How deep evaluation is nested, through brackets and constants.
    pub depth: usize,
    /// How many more names may be compared for "did you mean".
    pub comparisons: usize,
    expansion: usize,
    work: usize,
    stopped: bool,
    faulted: FxHashSet<Span>,
}

#[derive(Clone, Copy)]
pub enum Entity {
    /// An index into the drafts.
    Node(usize),
    Constant(usize),
    /// An index into the scopes.
    Instance(usize),
}

/// A node as declared. Several may be merged into one node of the net.
pub struct Draft {
    pub name: String,
    pub kind: NodeKind,
    pub is_implicit: bool,
    /// Whether it is a place that stands for an inequality.
    pub is_derived: bool,
    pub origin: Origin,
    pub merged_into: Option<usize>,
    /// Set once the merges are done.
    pub node: Option<Node>,
}

pub struct FamilyEntry {
    /// Drafts; a family of instances has none.
    pub members: Vec<usize>,
    /// The full names of two members, or nothing after an empty range.
    pub first: String,
    pub last: String,
    pub span: Span,
}

/// The file itself, or an instance of a module or of a used file.
pub struct Scope<'a> {
    /// What the full names in it start with: nothing, or `left.`.
    pub prefix: String,
    pub file: FileId,
    /// For a module, the scope of the file that defines it.
    pub outer: Option<usize>,
    /// The scope with the `use`.
    pub parent: Option<usize>,
    pub frame: Option<usize>,
    pub instance: Option<u32>,
    /// For a file, the entry of each module's head; `None` if the head is broken.
    pub modules: FxHashMap<&'a str, Option<usize>>,
}

pub struct Frame<'a> {
    pub parent: Option<usize>,
    pub scope: usize,
    pub bindings: Bindings<'a>,
}

pub enum Bindings<'a> {
    Variable(&'a str, i64),
    Constants(FxHashMap<&'a str, usize>),
}

pub struct Constant<'a> {
    pub span: Span,
    pub value: Value<'a>,
}

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Waiting(&'a Expr, Context),
    Computing,
    Known(i64),
    Failed,
}

#[derive(Clone, Copy)]
pub enum Task<'a> {
    /// The arcs of a draft, or a statement that only mentions nodes.
    Statement(&'a Statement, Option<usize>),
    /// A name in a broken statement, declared only if no sound statement declares it.
    Salvage(&'a Name, NodeKind),
}

/// Where a statement is being expanded.
#[derive(Clone, Copy)]
pub struct Context {
    pub statement: Span,
    pub scope: usize,
    pub frame: Option<usize>,
    /// Blocks and instances around it.
    pub depth: u8,
    /// Whether it is in a `for` or an `if` of its own scope.
    pub in_block: bool,
    pub repeated: bool,
}

impl Scope<'_> {
    pub fn new(prefix: String, file: FileId) -> Self {
        Scope {
            prefix,
            file,
            outer: None,
            parent: None,
            frame: None,
            instance: None,
            modules: FxHashMap::default(),
        }
    }
}

impl Context {
    pub fn at(self, entry: &Entry) -> Context {
        Context {
            statement: Span::new(self.statement.file, entry.range()),
            ..self
        }
    }

    pub fn span(&self, extent: Extent) -> Span {
        Span::new(
            self.statement.file,
            extent.at(self.statement.start as usize),
        )
    }
}

impl<'a> State<'a> {
    pub fn new(files: &'a Files) -> State<'a> {
        let statements = files[FileId::ROOT].tree.entries().len();
        // Text that is written out in full does not count against the limit on expansion.
        let expansion = MAX_EXPANSION
            + files
                .iter()
                .map(|file| file.tree.text().len())
                .sum::<usize>();
        let mut state = State {
            files,
            model: Model::default(),
            builder: NetBuilder::default(),
            names: FxHashMap::with_capacity_and_hasher(statements, Default::default()),
            families: FxHashMap::default(),
            poisoned: FxHashSet::default(),
            drafts: Vec::with_capacity(statements),
            marked: Vec::new(),
            derived: Vec::new(),
            ranks: Default::default(),
            scopes: Vec::new(),
            frames: Vec::new(),
            constants: Vec::new(),
            tasks: Vec::with_capacity(statements),
            merges: Vec::new(),
            ignores_implicit: false,
            declared: false,
            depth: 0,
            comparisons: 300_000,
            expansion,
            work: expansion * WORK_FACTOR,
            stopped: false,
            faulted: FxHashSet::default(),
        };
        state.report_syntax_errors(FileId::ROOT, None);
        state
    }

    /// `usage` is the statement that brings the file in.
    pub fn report_syntax_errors(&mut self, file: FileId, usage: Option<Context>) {
        for (range, error) in self.files[file].tree.errors().take(MAX_ERRORS) {
            let code = if error.is_limit {
                Code::LimitExceeded
            } else {
                Code::SyntaxError
            };
            let help = error.help.clone();
            let replacement = error.replacement.clone();
            let error = Error {
                help,
                replacement,
                ..Error::new(code, Span::new(file, range), &error.message)
            };
            match usage {
                Some(cx) => self.record(error, self.scopes[cx.scope].instance, cx.statement),
                None => self.record(error, None, Span::default()),
            }
        }
    }

    /// Whether an error here would be shown. Of the rounds of a loop, only the first one's is.
    pub fn would_report(&self, span: Span) -> bool {
        !self.stopped && self.model.errors.len() < MAX_ERRORS && !self.faulted.contains(&span)
    }

    pub fn fail(&mut self, mut error: Error, cx: Context) -> Failed {
        if self.would_report(error.span) {
            error.note = self.circumstances(cx);
            self.record(error, self.scopes[cx.scope].instance, cx.statement);
        }
        Failed
    }

    pub fn record(&mut self, mut error: Error, instance: Option<u32>, statement: Span) {
        if self.would_report(error.span) {
            if error.span.file != FileId::ROOT {
                error.related.push((
                    self.model.in_root(statement, instance),
                    "the file is used here".to_owned(),
                ));
            }
            self.faulted.insert(error.span);
            self.model.errors.push(error);
        }
    }

    /// "with i = 4, in `left`".
    fn circumstances(&self, cx: Context) -> Option<String> {
        let frames = std::iter::successors(cx.frame, |&frame| self.frames[frame].parent);
        let variables = frames.filter_map(|frame| match self.frames[frame].bindings {
            Bindings::Variable(name, value) => Some(format!("{name} = {value}")),
            Bindings::Constants(_) => None,
        });
        let mut parts: Vec<String> = variables.collect();
        parts.reverse();
        if let Some(first) = parts.first_mut() {
            first.insert_str(0, "with ");
        }
        parts.extend(
            self.scopes[cx.scope]
                .prefix
                .strip_suffix('.')
                .map(|name| format!("in `{name}`")),
        );
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    /// Reports a limit, and makes all further work fail at once and in silence.
    pub fn stop(&mut self, error: Error, cx: Context) -> Failed {
        if !self.stopped {
            self.faulted.remove(&error.span);
            self.model.errors.truncate(MAX_ERRORS - 1);
        }
        self.fail(error, cx);
        (self.stopped, self.expansion, self.work) = (true, 0, 0);
        Failed
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped
    }

    /// Accounts for things that take memory.
    pub fn grow(&mut self, units: usize, span: Span, cx: Context) -> Outcome {
        self.expansion = self
            .expansion
            .checked_sub(units)
            .ok_or_else(|| self.too_large(span, cx))?;
        Ok(())
    }

    /// Refuses a range ahead of time if its names, of this size each, would not fit.
    pub fn ensure_room(&mut self, names: usize, size: usize, span: Span, cx: Context) -> Outcome {
        if names > MAX_NODES {
            return Err(self.too_many_nodes(span, cx));
        }
        if names * size > self.expansion {
            Err(self.too_large(span, cx))
        } else {
            Ok(())
        }
    }

    /// Accounts for things that only take time.
    pub fn step(&mut self, units: usize, extent: Extent, cx: Context) -> Outcome {
        self.work = self
            .work
            .checked_sub(units)
            .ok_or_else(|| self.too_large(cx.span(extent), cx))?;
        Ok(())
    }

    pub fn too_many_nodes(&mut self, span: Span, cx: Context) -> Failed {
        let message = format!("the net has too many nodes; the limit is {MAX_NODES}");
        self.stop(Error::new(Code::LimitExceeded, span, message), cx)
    }

    #[cold]
    fn too_large(&mut self, span: Span, cx: Context) -> Failed {
        let help = format!(
            "loops, ranges and modules may add {MAX_EXPANSION} statements and mentions of nodes"
        );
        self.stop(
            Error::new(Code::LimitExceeded, span, "this expands to too large a net").help(help),
            cx,
        )
    }

    pub fn source(&self, span: Span) -> &'a str {
        &self.files[span.file].tree.text()[span.range()]
    }

    /// A path as the user wrote it, for a message.
    pub fn written(&self, path: &Path, cx: Context) -> String {
        crate::syntax::one_line(self.source(cx.span(path.extent)))
    }
}
