//! Following a null back through a query, to the cell, the constant or the join that it came from.

use super::blame::{Blame, Reason};
use super::calls::unfolded;
use super::context::Context;
use super::naming::key_of;
use crate::calculus::kind::{LEFT, RIGHT, ROWS};
use crate::calculus::subst::fresh_for;
use crate::calculus::{Collection, Kind, Name, Operation, Prim, Term, Type, Value};
use crate::support::error::{Result, attempt};
use crate::support::limits::EXPLAINED_ROUNDS;

/// One move from a value into a part of it.
#[derive(Clone)]
pub enum Selector {
    Field(Name),
    Element(Value),
    /// What a sum holds.
    Payload,
}

/// The way from a value to a null inside it, as a stack: the last selector applies first.
pub type Path = Vec<Selector>;

/// The path to the first null in a row. It is empty for a value that is no record or sum.
pub fn path_to_null(value: &Value, ty: &Type) -> Path {
    if let (Value::Record(slots), Type::Record(fields)) = (value, ty)
        && let Some((label, ty, field)) = fields.with_values(slots).find(|(.., v)| v.has_missing())
    {
        let mut path = path_to_null(field, ty);
        path.push(Selector::Field(label.clone()));
        return path;
    } else if let Value::Sum(side, payload) = value {
        return [path_to_null(payload, ty.side(*side)), vec![Selector::Payload]].concat();
    }
    Vec::new()
}

impl Blame<'_> {
    fn holds(&mut self, condition: &Term, context: &Context) -> Result<bool> {
        Ok(self.value(condition, context)? == Some(Value::TRUE))
    }

    /// Whether `set` has the element that `path` selects first.
    fn has_element(&self, set: &Term, context: &Context, path: &Path) -> Result<bool> {
        let Some(Selector::Element(element)) = path.last() else { return Ok(false) };
        Ok(self.find(set, context, |other| other == element)?.is_some())
    }

    /// Goes on to `term`, which the null came out of. If it computed the null, it gets a line.
    pub(super) fn follow(&mut self, term: &Term, context: &Context, path: Path) -> Result<()> {
        let is_operation = matches!(
            term.kind(),
            Kind::Prim(..)
                | Kind::In(..)
                | Kind::Aggregate(..)
                | Kind::If(..)
                | Kind::Match(..)
                | Kind::Apply(..)
        );
        if is_operation && path.is_empty() {
            self.explain(term, context)
        } else {
            self.trace_back(term, context, path)
        }
    }

    /// Adds the reasons for the null at `path` in the value of `term`.
    pub(super) fn trace_back(
        &mut self,
        term: &Term,
        context: &Context,
        mut path: Path,
    ) -> Result<()> {
        if self.is_full() {
            return Ok(());
        }
        match term.kind() {
            // These make a null.
            Kind::Const(_) => self.constant(term),
            Kind::Table(table) => {
                if let [.., Selector::Field(column), Selector::Element(row)] = &path[..] {
                    let (table, column, row) = (table.name.clone(), column.clone(), row.clone());
                    let (ty, key) =
                        (self.type_of(term, context).element(), key_of(term, self.query));
                    self.add(Reason::Cell { table, column, row, ty, key });
                }
            }
            Kind::Prim(prim, args) => {
                let is_chain = matches!(prim, Prim::And | Prim::Or);
                let operands = if is_chain { term.operands(*prim) } else { args.iter().collect() };
                for operand in operands {
                    self.explain(operand, context)?;
                }
            }
            Kind::In(m, set) => self.membership(m, set, context)?,
            Kind::Operation(op, _) if matches!(**op, Operation::StringAgg { .. }) => {
                self.aggregate(term, context)?;
            }
            Kind::Aggregate(..) => self.aggregate(term, context)?,
            _ if let Some(window) = term.as_window() => self.window(term, window, context, path)?,
            Kind::Outer(source, x, on) => {
                let Some(Selector::Element(row)) = path.last() else { return Ok(()) };
                let inside = context.with_element(x, row, source);
                // The source may hold a null of its own, which is to blame only if it matched.
                if self.holds(on, &inside)? && self.has_element(source, context, &path)? {
                    self.follow(source, context, path)?;
                } else {
                    self.add(Reason::Padded(self.query.text.quote(term)));
                }
            }
            Kind::FullJoin(left, right, [x, y], on) => {
                let (Some(Selector::Element(pair)), Some(Selector::Field(side))) =
                    (path.pop(), path.pop())
                else {
                    return Ok(());
                };
                let ty = term.ty().inner();
                let (v, w) = (pair.field(ty, &LEFT)?, pair.field(ty, &RIGHT)?);
                let inside = context.with_element(x, v, left).with_element(y, w, right);
                let (source, row, other) = if side == LEFT { (left, v, w) } else { (right, w, v) };
                path.push(Selector::Element(row.clone()));
                // Beside a missing side is a row of the source, though it matched nothing.
                if (other.is_null() || self.holds(on, &inside)?)
                    && self.has_element(source, context, &path)?
                {
                    self.follow(source, context, path)?;
                } else {
                    self.add(Reason::Padded(self.query.text.quote(term)));
                }
            }

            // These pass on a null from one of their parts.
            Kind::Operation(op, args) if matches!(**op, Operation::Limit(..)) => {
                self.follow(&args[0], context, path)?;
            }
            Kind::Group(source, key) => {
                let (Some(Selector::Element(group)), Some(Selector::Field(part))) =
                    (path.pop(), path.pop())
                else {
                    return Ok(());
                };
                if part == ROWS {
                    self.follow(source, context, path)?;
                } else if let Some((x, key)) = key
                    && let Some(row) = group.field(term.ty().inner(), &ROWS)?.elements()?.next()
                {
                    self.follow(key, &context.with_element(x, row, source), path)?;
                }
            }
            Kind::Var(x) => {
                if let Some(binding) = context.binding(x) {
                    path.extend(binding.part.clone());
                    self.follow(&binding.source, &binding.outer, path)?;
                }
            }
            Kind::Field(m, label) => {
                path.push(Selector::Field(label.clone()));
                self.follow(m, context, path)?;
            }
            Kind::Record(_) => {
                if let Some(Selector::Field(label)) = path.pop() {
                    self.follow(&term.project(&label), context, path)?;
                }
            }
            Kind::Literal(_, ms) => {
                let Some(Selector::Element(element)) = path.pop() else { return Ok(()) };
                for m in ms {
                    if self.value(m, context)?.as_ref() == Some(&element) {
                        return self.follow(m, context, path);
                    }
                }
            }
            Kind::Union(_, ms) => {
                for m in ms {
                    if self.has_element(m, context, &path)? {
                        return self.follow(m, context, path);
                    }
                }
            }
            Kind::For(x, source, body) => {
                if let Some(Selector::Element(element)) = path.last()
                    && let Some(row) = self.row_giving(element, x, source, body, context)?
                {
                    self.follow(body, &context.with_element(x, &row, source), path)?;
                }
            }
            Kind::Where(_, m) | Kind::Convert(_, m) => self.follow(m, context, path)?,
            Kind::Except(_, m, _) | Kind::Intersect(_, m, _) => self.follow(m, context, path)?,
            Kind::Fix(start, w, step) => {
                if self.has_element(start, context, &path)? {
                    return self.follow(start, context, path);
                }
                // The first round that has the row made it of earlier ones, so the trail ends.
                let rounds = attempt(self.prober.rounds(term, &context.env, EXPLAINED_ROUNDS))?;
                for working in rounds.iter().flatten().filter_map(|round| round.added.as_ref()) {
                    let inside = context.with_whole(w, working, term);
                    if self.has_element(step, &inside, &path)? {
                        return self.follow(step, &inside, path);
                    }
                }
            }
            Kind::If(l, m, n) => self.branch([l, m, n], context, path)?,
            Kind::Inject(_, m) => {
                if let Some(Selector::Payload) = path.pop() {
                    self.follow(m, context, path)?;
                }
            }
            Kind::Match(m, arms) => {
                if let Some(Value::Sum(side, payload)) = self.value(m, context)? {
                    let arm = &arms[side as usize];
                    self.follow(
                        &arm.body,
                        &context.with_payload(&arm.variable, &payload, m),
                        path,
                    )?;
                }
            }
            Kind::Def(_, body) => self.follow(body, &Context::default(), path)?,
            Kind::Let(x, m, body) => {
                if let Some(body) = unfolded(term) {
                    self.follow(&body, context, path)?;
                } else if let Some(value) = self.value(m, context)? {
                    self.follow(body, &context.with_whole(x, &value, m), path)?;
                }
            }
            Kind::Apply(..) => self.call(term, context, path)?,

            // The trail ends at any other form. To name no cause is safer than to name a wrong one.
            _ => {}
        }
        Ok(())
    }

    /// The first `x <- source` for which `body` has `element`.
    fn row_giving(
        &self,
        element: &Value,
        x: &Name,
        source: &Term,
        body: &Term,
        context: &Context,
    ) -> Result<Option<Value>> {
        let row = Term::var(x, source.ty().inner());
        let y = fresh_for("y", &[&row]);
        let pair = Term::tuple([row, Term::var(&y, body.ty().inner())]);
        let pairs = pair
            .mapped_over(&y, &body.converted(Collection::Bag))
            .for_each(x, &source.converted(Collection::Bag));
        let gives = |pair: &Value| matches!(pair, Value::Record(both) if both[1] == *element);
        self.find(&pairs, context, gives)?.map(|pair| Ok(pair.as_record()?[0].clone())).transpose()
    }
}
