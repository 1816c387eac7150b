//! Why a value is null: the parts of the user's expression that are, down to where `origin` takes
//! over and follows the null back through the query.

use super::calls::unfolded;
use super::context::Context;
use super::origin::{Path, Selector, path_to_null};
use crate::calculus::aggregate::Fold;
use crate::calculus::{Kind, Name, Prim, Term, Value, scalar};
use crate::explain::probe::{Inputs, Partners, Prober};
use crate::explain::subject::{CellType, Subject};
use crate::support::error::{Result, attempt};
use std::collections::HashMap;

/// One tree has at most so many lines.
const MOST_STEPS: usize = 60;

pub enum Reason {
    /// A part of the query in the user's words, and its value.
    Part(String, Value, CellType),
    /// `ANY` or `ALL` compared these two, and the result was unknown.
    Compared(Prim, [(Value, CellType); 2]),
    /// A subquery or a list has this element, with which the comparison is unknown.
    Element(Option<String>, Value, CellType),
    Cell {
        table: Name,
        column: Name,
        row: Value,
        ty: CellType,
        key: Vec<Name>,
    },
    /// The query itself says `null`.
    Written,
    /// The value of a parameter.
    Argument,
    /// The row is a total over this key of `ROLLUP`, `CUBE` or `GROUPING SETS`.
    Total(Option<String>),
    /// This outer join found no match, and filled in the row.
    Padded(Option<String>),
    /// An aggregate had nothing but nulls to work on.
    NoInput,
    /// What a window function found, or did not.
    Window(&'static str),
    /// A subquery that stands for a value had no row.
    NoRow,
    /// No `WHEN` of a `CASE` was true, and it has no `ELSE`.
    NoElse,
    /// A function such as `nullif` gave null on values that are not.
    Made,
}

/// One line of the tree that explains a null.
pub struct Step {
    pub depth: usize,
    pub reason: Reason,
}

/// A part's id, and the values of its variables.
type Occurrence = (usize, Vec<Option<Value>>);

/// Evaluates parts of a query again, to see where a null came from. A part that fails is left
/// unexplained; the only errors returned are internal ones.
pub struct Blame<'a> {
    pub(super) prober: Prober<'a>,
    pub(super) query: Subject<'a>,
    /// The part is kept with its value, so that its id stays its own.
    values: HashMap<Occurrence, (Term, Option<Value>)>,
    /// The tree being built, in pre-order.
    steps: Vec<Step>,
    /// That of the next step.
    depth: usize,
}

impl<'a> Blame<'a> {
    pub fn new(prober: Prober<'a>, query: Subject<'a>) -> Blame<'a> {
        Blame { prober, query, values: HashMap::new(), steps: Vec::new(), depth: 0 }
    }

    /// Why `term` is null.
    pub fn tree(&mut self, term: &Term, context: &Context) -> Result<Vec<Step>> {
        self.unknown(term, context)?;
        Ok(self.finish())
    }

    /// Why the condition of a join is unknown for a row that has no partner.
    pub fn tree_of_join(&mut self, partners: &Partners, context: &Context) -> Result<Vec<Step>> {
        for key in partners.own_keys() {
            if self.value(&key, context)? == Some(Value::Null) {
                self.explain(&key, context)?;
            }
        }
        let candidates =
            partners.candidates().guarded([Term::prim(Prim::IsUnknown, [partners.test()])]);
        if self.steps.is_empty()
            && let Some((x, source)) = partners.from.generators().next()
            && let Some(row) =
                self.find(&candidates.around(&candidates.variables()[0]), context, |_| true)?
        {
            self.unknown(&partners.on, &context.with_element(x, &row, source))?;
        }
        Ok(self.finish())
    }

    fn unknown(&mut self, condition: &Term, context: &Context) -> Result<()> {
        if self.value(condition, context)?.is_some() {
            return self.explain(condition, context);
        }
        // A later conjunct fails, but `where` never gets that far.
        for conjunct in condition.conjuncts() {
            if self.value(conjunct, context)? == Some(Value::Null) {
                return self.explain(conjunct, context);
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Vec<Step> {
        self.steps.truncate(MOST_STEPS);
        std::mem::take(&mut self.steps)
    }

    /// `None` if the term fails.
    pub fn value(&mut self, term: &Term, context: &Context) -> Result<Option<Value>> {
        let inputs = term.free_vars().iter().map(|x| context.env.get(x).cloned()).collect();
        let key = (term.id(), inputs);
        // Equal decimals may still print differently, so only what reads a table is kept.
        if let Some((_, value)) = self.values.get(&key) {
            return Ok(value.clone());
        }
        let value = attempt(self.prober.value(term, &context.env))?;
        if !term.tables().is_empty() {
            self.values.insert(key, (term.clone(), value.clone()));
        }
        Ok(value)
    }

    pub(super) fn find(
        &self,
        collection: &Term,
        context: &Context,
        is_wanted: impl Fn(&Value) -> bool,
    ) -> Result<Option<Value>> {
        Ok(attempt(self.prober.find(collection, &context.env, is_wanted))?.flatten())
    }

    pub(super) fn add(&mut self, reason: Reason) {
        self.steps.push(Step { depth: self.depth, reason });
    }

    /// Adds `reason`, and under it those that `causes` adds.
    pub(super) fn under(
        &mut self,
        reason: Reason,
        causes: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.add(reason);
        self.depth += 1;
        let result = causes(self);
        self.depth -= 1;
        result
    }

    pub(super) fn type_of(&self, term: &Term, context: &Context) -> CellType {
        self.query.type_of(term, &context.bindings())
    }

    pub(super) fn is_full(&self) -> bool {
        self.steps.len() >= MOST_STEPS
    }

    /// The words of the line that the next would go under.
    fn parent(&self) -> Option<&str> {
        match &self.steps.iter().rfind(|step| step.depth + 1 == self.depth)?.reason {
            Reason::Part(text, ..) => Some(text),
            _ => None,
        }
    }

    /// Adds a line for `term` if the user wrote it, and the reasons for any null in its value.
    pub(super) fn explain(&mut self, term: &Term, context: &Context) -> Result<()> {
        if self.is_full() || term.constant().is_some_and(|c| !c.is_null()) {
            return Ok(());
        }
        let Some(value) = self.value(term, context)? else { return Ok(()) };
        let causes = |this: &mut Self| match value.has_missing() && !term.ty().is_collection() {
            true => this.trace_back(term, context, path_to_null(&value, term.ty())),
            false => Ok(()),
        };
        // The two parts of `not in` have one place in the text, and so one line.
        match self.query.text.quote(term).filter(|text| self.parent() != Some(text)) {
            Some(text) => {
                self.under(Reason::Part(text, value.clone(), self.type_of(term, context)), causes)
            }
            None => causes(self),
        }
    }

    /// The reasons for a null that the query has as a constant.
    pub(super) fn constant(&mut self, null: &Term) {
        let is_case = |text: &str| text.trim_start_matches('(').to_lowercase().starts_with("case");
        let reason = match null.span() {
            Some(span)
                if span
                    .of(self.query.text.0)
                    .trim_start_matches(['(', ' '])
                    .starts_with(['$', '?', ':']) =>
            {
                Reason::Argument
            }
            Some(_) if self.query.text.is_total(null) => Reason::Total(self.query.text.quote(null)),
            Some(_) => Reason::Written,
            None if self.parent().is_some_and(is_case) => Reason::NoElse,
            None => Reason::Made,
        };
        self.add(reason);
    }

    /// The reasons why an `if` is null: its branch, and a null that chose that branch.
    pub(super) fn branch(
        &mut self,
        parts: [&Term; 3],
        context: &Context,
        path: Path,
    ) -> Result<()> {
        let [condition, then, otherwise] = parts;
        let Some(truth) = self.value(condition, context)? else { return Ok(()) };
        match (condition.kind(), condition.span()) {
            _ if truth.is_null() && self.query.text.quote(condition).is_some() => {
                self.explain(condition, context)?;
            }
            // As in `coalesce`, each of whose arguments is to blame.
            (Kind::IsNull(tested), None) if truth.holds()? && !then.is_null() => {
                self.follow(tested, context, Vec::new())?;
            }
            _ => {}
        }
        self.follow(if truth.holds()? { then } else { otherwise }, context, path)
    }

    pub(super) fn aggregate(&mut self, term: &Term, context: &Context) -> Result<()> {
        if let Kind::Aggregate(op, source, x, body) = term.kind()
            && op.fold == Fold::Only
        {
            let Some(row) = self.find(source, context, |_| true)? else {
                self.add(Reason::NoRow);
                return Ok(());
            };
            return self.explain(body, &context.with_element(x, &row, source));
        }
        self.under(Reason::NoInput, |this| {
            let Some(Inputs { x, source, filter, value }) = Inputs::of(term) else { return Ok(()) };
            let row = Term::var(&x, source.ty().inner());
            let rows = filter.unwrap_or_else(|| Term::bool(true)).selecting(&row, &x, &source);
            let Some(first) = this.find(&rows, context, |_| true)? else { return Ok(()) };
            this.explain(&value, &context.with_element(&x, &first, &source))
        })
    }

    /// The reasons why `m in set` is unknown: a null in `m`, or in an element of the set.
    pub(super) fn membership(&mut self, m: &Term, set: &Term, context: &Context) -> Result<()> {
        self.explain(m, context)?;
        let Some(value) = self.value(m, context)? else { return Ok(()) };
        let is_to_blame = |v: &Value| v.has_missing() && scalar::equal(&value, v).is_none();
        match self.find(set, context, is_to_blame)? {
            Some(element) => self.element(set, &element, context),
            None => Ok(()),
        }
    }

    fn element(&mut self, set: &Term, element: &Value, context: &Context) -> Result<()> {
        let ty = self.type_of(set, context).element();
        let mut path = path_to_null(element, &ty.ty);
        path.push(Selector::Element(element.clone()));
        let reason = Reason::Element(self.query.text.quote(set), element.clone(), ty);
        self.under(reason, |this| this.follow(set, context, path))
    }

    pub(super) fn call(&mut self, call: &Term, context: &Context, path: Path) -> Result<()> {
        if let Kind::Apply(function, args) = call.kind()
            && let (Kind::Def(name, body), [set, test]) = (function.kind(), &args[..])
            && ["any", "all"].contains(&name.as_str())
            && body.span().is_none()
            && let Kind::Fun(params, test) = test.kind()
        {
            return self.quantifier(set, &params[0], test, context);
        }
        match unfolded(call) {
            Some(body) => self.follow(&body, context, path),
            None => Ok(()),
        }
    }

    /// The reasons why `ANY` or `ALL` is unknown: an element `y` of `set` for which `test` is.
    fn quantifier(&mut self, set: &Term, y: &Name, test: &Term, context: &Context) -> Result<()> {
        let is_unknown = Term::prim(Prim::IsUnknown, [test.clone()]);
        let culprits = is_unknown.selecting(&Term::var(y, set.ty().inner()), y, set);
        let Some(element) = self.find(&culprits, context, |_| true)? else { return Ok(()) };
        let inside = context.with_element(y, &element, set);
        let (prim, left, right) = match (test.kind(), self.query.text.quote(test)) {
            (Kind::Prim(prim, sides), None) if prim.is_comparison() => (prim, &sides[0], &sides[1]),
            _ => return self.explain(test, &inside),
        };
        let (Some(a), Some(b)) = (self.value(left, &inside)?, self.value(right, &inside)?) else {
            return Ok(());
        };
        let sides = [(a.clone(), self.type_of(left, &inside)), (b, self.type_of(right, &inside))];
        self.under(Reason::Compared(*prim, sides), |this| {
            if a.has_missing() {
                this.explain(left, &inside)?;
            }
            if element.has_missing() { this.element(set, &element, context) } else { Ok(()) }
        })
    }
}
