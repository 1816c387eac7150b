//! A term: a form, its type and its place in the text. The parser leaves types unknown, and
//! `semantics::check` fills them in.

use super::{Name, Prim, Side, Type, Value};
use crate::support::error::{Result, Span};
use std::sync::Arc;

pub use super::handler::Handlers;
pub use super::kind::{Kind, TableRef};

#[derive(Clone, Debug)]
pub struct Term(Arc<Node>);

#[derive(Debug)]
struct Node {
    kind: Kind,
    ty: Type,
    span: Option<Span>,
    size: u32,
    depth: u32,
}

impl Term {
    pub fn new(kind: Kind, ty: Type, span: Option<Span>) -> Term {
        let (mut size, mut depth) = (1_u32, 0);
        let mut measure = |part: &Term| {
            size = size.saturating_add(part.0.size);
            depth = depth.max(part.0.depth);
        };
        match &kind {
            Kind::Def(_, body) => measure(body),
            kind => kind.each_part(|_, part| measure(part)),
        }
        Term(Arc::new(Node { kind, ty, span, size, depth: depth + 1 }))
    }

    pub fn unchecked(kind: Kind) -> Term {
        Term::new(kind, Type::Unknown, None)
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn ty(&self) -> &Type {
        &self.0.ty
    }

    pub fn span(&self) -> Option<Span> {
        self.0.span
    }

    /// The number of subterms, with definitions unfolded.
    pub fn size(&self) -> usize {
        self.0.size as usize
    }

    pub fn depth(&self) -> usize {
        self.0.depth as usize
    }

    /// Identifies this very node, for as long as it lives.
    pub fn id(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub fn at(&self, span: impl Into<Option<Span>>) -> Term {
        Term::new(self.kind().clone(), self.ty().clone(), span.into())
    }

    pub fn with_type(&self, ty: Type) -> Term {
        Term::new(self.kind().clone(), ty, self.span())
    }

    pub fn with_kind(&self, kind: Kind) -> Term {
        Term::new(kind, self.ty().clone(), self.span())
    }

    /// The immediate subterms, in the order of evaluation. A definition's body is not one.
    pub fn parts(&self) -> Vec<Term> {
        let mut parts = Vec::new();
        self.kind().each_part(|_, part| parts.push(part.clone()));
        parts
    }

    /// The types of the variables that this checked term binds in the part at this position.
    pub fn bound_types(&self, position: usize) -> Vec<Type> {
        match self.kind() {
            Kind::Match(m, _) => {
                vec![m.ty().side(if position == 1 { Side::Left } else { Side::Right }).clone()]
            }
            Kind::Fun(xs, _) => self.ty().parts().into_iter().take(xs.len()).cloned().collect(),
            Kind::Let(_, bound, _) | Kind::Fix(bound, ..) => vec![bound.ty().clone()],
            // The others range over what is inside their first parts.
            _ => self.parts().iter().map(|part| part.ty().inner().clone()).collect(),
        }
    }

    /// The same constructor, type and place over new parts.
    pub fn map(&self, mut f: impl FnMut(&Term) -> Term) -> Term {
        let mut kind = self.kind().clone();
        for part in kind.parts_mut() {
            *part = f(part);
        }
        self.with_kind(kind)
    }

    pub fn try_map(&self, mut f: impl FnMut(&Term) -> Result<Term>) -> Result<Term> {
        let mut kind = self.kind().clone();
        for part in kind.parts_mut() {
            *part = f(part)?;
        }
        Ok(self.with_kind(kind))
    }

    pub fn with_parts(&self, parts: impl IntoIterator<Item = Term>) -> Term {
        let mut kind = self.kind().clone();
        for (old, new) in kind.parts_mut().into_iter().zip(parts) {
            *old = new;
        }
        self.with_kind(kind)
    }

    /// With `subterm` in the place that `path` leads to, part by part.
    pub fn with_subterm(&self, path: &[usize], subterm: &Term) -> Term {
        let Some((&i, rest)) = path.split_first() else { return subterm.clone() };
        let mut parts = self.parts();
        parts[i] = parts[i].with_subterm(rest, subterm);
        self.with_parts(parts)
    }

    /// Visits every subterm, and each definition's body once.
    pub fn visit(&self, f: &mut impl FnMut(&Term)) {
        fn go(term: &Term, seen: &mut Vec<usize>, f: &mut impl FnMut(&Term)) {
            f(term);
            match term.kind() {
                Kind::Def(_, body) => {
                    if let Err(place) = seen.binary_search(&body.id()) {
                        seen.insert(place, body.id());
                        go(body, seen, f);
                    }
                }
                kind => kind.each_part(|_, part| go(part, seen, f)),
            }
        }
        go(self, &mut Vec::new(), f);
    }

    pub fn any(&self, test: impl Fn(&Term) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |term| found = found || test(term));
        found
    }

    /// The tables that evaluation may read, each once.
    pub fn tables(&self) -> Vec<Arc<TableRef>> {
        let mut tables: Vec<Arc<TableRef>> = Vec::new();
        self.visit(&mut |term| match term.kind() {
            Kind::Table(table) if tables.iter().all(|t| t.name != table.name) => {
                tables.push(table.clone())
            }
            _ => {}
        });
        tables
    }

    pub fn constant(&self) -> Option<&Value> {
        match self.kind() {
            Kind::Const(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_null(&self) -> bool {
        self.constant().is_some_and(Value::is_null)
    }

    pub fn is_empty_literal(&self) -> bool {
        matches!(self.kind(), Kind::Literal(_, elements) if elements.is_empty())
    }

    /// `null`, `{}`, `[]` and `none`: the same value at many types.
    pub fn is_polymorphic_constant(&self) -> bool {
        self.is_null() || self.is_empty_literal() || matches!(self.kind(), Kind::None)
    }

    /// A variable or a field of one: free to evaluate, and so to repeat.
    pub fn is_path(&self) -> bool {
        self.root().is_some()
    }

    /// The variable that a path starts from.
    pub fn root(&self) -> Option<&Name> {
        match self.kind() {
            Kind::Var(x) => Some(x),
            Kind::Field(record, _) => record.root(),
            _ => None,
        }
    }

    pub fn is_var(&self, x: &Name) -> bool {
        matches!(self.kind(), Kind::Var(y) if y == x)
    }

    /// The arguments, if this is an application of `prim`.
    pub fn args_of(&self, prim: Prim) -> Option<&[Term]> {
        match self.kind() {
            Kind::Prim(p, args) if *p == prim => Some(args),
            _ => None,
        }
    }

    /// `[a, b, c]` for `a and b and c`, however it is bracketed; likewise for `or`.
    pub fn operands(&self, prim: Prim) -> Vec<&Term> {
        let (mut operands, mut rest) = (Vec::new(), vec![self]);
        while let Some(term) = rest.pop() {
            match term.args_of(prim) {
                Some(args) => rest.extend(args.iter().rev()),
                None => operands.push(term),
            }
        }
        operands
    }

    pub fn conjuncts(&self) -> Vec<&Term> {
        self.operands(Prim::And)
    }

    /// The value that this term spells out, if it is made of constants and constructors only.
    pub fn literal(&self) -> Option<Value> {
        Some(match self.kind() {
            Kind::Const(value) => value.clone(),
            Kind::None => Value::None,
            Kind::Some(m) => Value::some(m.literal()?),
            Kind::Inject(side, m) => Value::inject(*side, m.literal()?),
            Kind::Literal(collection, ms) => {
                collection.of(ms.iter().map(Term::literal).collect::<Option<Vec<_>>>()?)
            }
            Kind::Record(fields) => {
                let mut sorted: Vec<&(Name, Term)> = fields.iter().collect();
                sorted.sort_by_key(|(label, _)| label);
                Value::Record(sorted.iter().map(|(_, m)| m.literal()).collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }
}
