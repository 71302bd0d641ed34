//! Statements and expressions. Positions count from the statement's start, so that a statement
//! stays valid when an edit moves it.

use super::{Keyword, Operator};
use crate::net::Fair;
use compact_str::CompactString;
use std::ops::Range;

/// A range of bytes within a statement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub start: u32,
    pub end: u32,
}

impl Extent {
    pub fn new(range: Range<usize>) -> Extent {
        Extent {
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    /// The range in the file, for a statement that starts at `base`.
    pub fn at(self, base: usize) -> Range<usize> {
        base + self.start as usize..base + self.end as usize
    }

    pub fn to(self, last: Extent) -> Extent {
        Extent {
            start: self.start,
            end: last.end,
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Statement {
    Net(Name),
    Constants(Vec<(Name, Expr)>),
    /// Only a single place can have arcs, or stand for an inequality.
    Places {
        implicit: bool,
        places: Vec<Place>,
        arcs: Arcs,
        /// A comparison of two sums. If the place is not implicit, it is a control place.
        inequality: Option<Box<Expr>>,
    },
    Transition {
        name: Path,
        label: Option<Box<Name>>,
        is_silent: bool,
        arcs: Arcs,
        clauses: Vec<Clause>,
    },
    /// `extent` is all that follows `assert`.
    Assert {
        reachable: bool,
        claim: Expr,
        extent: Extent,
    },
    Allow {
        codes: Vec<Name>,
        nodes: Vec<Expr>,
    },
    Final(Vec<Expr>),
    Ending(Expr),
    Layout(Vec<Placing>),
    Uncontrollable(Vec<Expr>),
    Assume(Fair, Vec<Expr>),
    /// Either every target has a chance, or none has.
    Route {
        place: Expr,
        targets: Vec<(Option<Expr>, Expr)>,
        is_race: bool,
    },
    For(Vec<Binder>),
    If(Expr),
    Else(Option<Expr>),
    Module {
        name: Name,
        parameters: Vec<Name>,
    },
    Close,
    Use(Box<Use>),
    Merge {
        kind: NodeKind,
        name: Path,
        parts: Vec<Expr>,
    },
    Broken(Box<Broken>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Place,
    Transition,
}

impl NodeKind {
    pub fn noun(self) -> &'static str {
        match self {
            NodeKind::Place => "place",
            NodeKind::Transition => "transition",
        }
    }
}

/// A name without its quotes and escapes, in NFC.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub text: CompactString,
    pub extent: Extent,
}

/// `load`, `fork[i]`, `cell[0..N].busy`. There is at least one segment.
#[derive(Debug, PartialEq, Eq)]
pub struct Path {
    pub segments: Box<[Segment]>,
    pub extent: Extent,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Segment {
    pub name: Name,
    pub indices: Box<[Index]>,
}

/// One index, or the half-open range `start..end`.
#[derive(Debug, PartialEq, Eq)]
pub struct Index {
    pub start: Expr,
    pub end: Option<Expr>,
}

impl Path {
    /// The name, if that is all there is.
    pub fn plain(&self) -> Option<&Name> {
        match &*self.segments {
            [only] if only.indices.is_empty() => Some(&only.name),
            _ => None,
        }
    }

    pub fn indices(&self) -> impl Iterator<Item = &Index> {
        self.segments
            .iter()
            .flat_map(|segment| segment.indices.iter())
    }

    pub fn has_range(&self) -> bool {
        self.indices().any(|index| index.end.is_some())
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Place {
    pub name: Path,
    pub label: Option<Box<Name>>,
    pub marking: Option<Box<Expr>>,
    pub capacity: Option<Box<Expr>>,
    pub extent: Extent,
}

/// The two sides of an arrow.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Arcs {
    pub from: Option<Expr>,
    pub to: Option<Expr>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Clause {
    Read(Vec<Expr>),
    Unless(Vec<Expr>),
    Delay(Box<Delay>),
    Priority(Expr),
    /// `priority over`.
    Over(Vec<Expr>),
}

/// The position of a node, or the bends of the arc from it to `target`.
#[derive(Debug, PartialEq, Eq)]
pub struct Placing {
    pub node: Expr,
    pub target: Option<Expr>,
    pub spots: Vec<Point>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Point {
    pub coordinates: [Coordinate; 2],
    /// With its parentheses.
    pub extent: Extent,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Coordinate {
    /// As it is written, with its sign.
    Decimal(CompactString),
    Whole(Expr),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Delay {
    pub law: Law,
    pub servers: Option<Expr>,
    /// Of the word `delay`.
    pub extent: Extent,
}

/// A chance is a number or a quotient. A decimal is the quotient of its digits and a power of ten.
#[derive(Debug, PartialEq, Eq)]
pub enum Law {
    Fixed(Time),
    Uniform(Time, Time),
    Geometric(Expr),
    Exponential(Expr),
    /// Times with their chances.
    Discrete(Vec<(Time, Expr)>),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Time {
    pub value: Expr,
    /// If not, a quotient rounds, as it does in any other expression.
    pub is_decimal: bool,
}

/// `i in start..end`.
#[derive(Debug, PartialEq, Eq)]
pub struct Binder {
    pub name: Name,
    pub start: Expr,
    pub end: Expr,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Use {
    pub source: Source,
    /// By position, or by name.
    pub settings: Vec<(Option<Name>, Expr)>,
    pub name: Path,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Source {
    /// The path is as written, not in NFC.
    File(Name),
    /// A module of this file, or of the used file that `library` names.
    Module { library: Option<Name>, name: Name },
}

#[derive(Debug, PartialEq, Eq)]
pub struct Expr {
    pub kind: ExprKind,
    pub extent: Extent,
}

/// An operand of a chain, with the operator before it. The first has a neutral one.
#[derive(Debug, PartialEq, Eq)]
pub struct Link<O> {
    pub operator: O,
    pub operand: Expr,
}

/// Chains of operators are flat, so only brackets add depth. The first operator of a chain is
/// neutral, but for a sum that is a negation.
#[derive(Debug, PartialEq, Eq)]
pub enum ExprKind {
    Number(i64),
    Path(Path),
    Call(Box<Call>),
    Each(Box<Each>),
    Sum(Vec<Link<Sign>>),
    Product(Vec<Link<Scale>>),
    Compare(Vec<Link<Relation>>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Operation(Box<Operation>),
}

/// A temporal operator or `implies`, with its one or two operands.
#[derive(Debug, PartialEq, Eq)]
pub struct Operation {
    pub operator: Operator,
    /// Of the operator's word.
    pub extent: Extent,
    pub operands: Vec<Expr>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Call {
    /// In lower case.
    pub function: Name,
    pub arguments: Vec<Expr>,
}

/// `body for i in 0..N if filter`.
#[derive(Debug, PartialEq, Eq)]
pub struct Each {
    pub body: Expr,
    pub binders: Vec<Binder>,
    pub filter: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Times,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

/// A statement that does not parse, with what can be saved of it.
#[derive(Debug, PartialEq, Eq)]
pub struct Broken {
    pub error: SyntaxError,
    /// The keyword, or the one that was probably meant.
    pub keyword: Option<Keyword>,
    /// The names that it seems to declare, and whether each is followed by an index or a dot.
    pub declared: Vec<(Name, bool)>,
    pub opens_block: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub extent: Extent,
    pub message: String,
    pub help: Option<String>,
    /// What was probably meant, as text to put in place of `extent`.
    pub replacement: Option<String>,
    /// Whether the text may be right, and is only too large or too deep.
    pub is_limit: bool,
}

impl SyntaxError {
    pub fn new(extent: Extent, message: impl Into<String>) -> SyntaxError {
        SyntaxError {
            extent,
            message: message.into(),
            help: None,
            replacement: None,
            is_limit: false,
        }
    }

    pub fn past_limit(self) -> SyntaxError {
        SyntaxError {
            is_limit: true,
            ..self
        }
    }

    pub fn help(self, help: impl Into<String>) -> SyntaxError {
        SyntaxError {
            help: Some(help.into()),
            ..self
        }
    }
}

impl Statement {
    /// The nodes and instances that it declares, without their indices.
    pub fn declared_nodes(&self) -> Vec<&Name> {
        match self {
            Statement::Places { places, .. } => places
                .iter()
                .map(|place| &place.name.segments[0].name)
                .collect(),
            Statement::Transition { name, .. } | Statement::Merge { name, .. } => {
                vec![&name.segments[0].name]
            }
            Statement::Use(usage) => vec![&usage.name.segments[0].name],
            Statement::Broken(broken) => broken.declared.iter().map(|(name, _)| name).collect(),
            _ => Vec::new(),
        }
    }

    /// The keyword that it starts with, or was probably meant to. An implicit or a control place
    /// is a place.
    pub fn keyword(&self) -> Option<Keyword> {
        Some(match self {
            Statement::Net(_) => Keyword::Net,
            Statement::Constants(_) => Keyword::Const,
            Statement::Places { .. } => Keyword::Place,
            Statement::Transition { .. } => Keyword::Transition,
            Statement::Assert { .. } => Keyword::Assert,
            Statement::Allow { .. } => Keyword::Allow,
            Statement::Final(_) => Keyword::Final,
            Statement::Ending(_) => Keyword::Ending,
            Statement::Layout(_) => Keyword::Layout,
            Statement::Uncontrollable(_) => Keyword::Uncontrollable,
            Statement::Assume(..) => Keyword::Assume,
            Statement::Route { .. } => Keyword::Route,
            Statement::For(_) => Keyword::For,
            Statement::If(_) => Keyword::If,
            Statement::Else(_) => Keyword::Else,
            Statement::Module { .. } => Keyword::Module,
            Statement::Use(_) => Keyword::Use,
            Statement::Merge {
                kind: NodeKind::Transition,
                ..
            } => Keyword::Sync,
            Statement::Merge {
                kind: NodeKind::Place,
                ..
            } => Keyword::Fuse,
            Statement::Close => return None,
            Statement::Broken(broken) => return broken.keyword,
        })
    }

    pub fn opens_block(&self) -> bool {
        match self {
            Statement::For(_)
            | Statement::If(_)
            | Statement::Else(_)
            | Statement::Module { .. } => true,
            Statement::Broken(broken) => broken.opens_block,
            _ => false,
        }
    }
}
