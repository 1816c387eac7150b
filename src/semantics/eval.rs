//! The big-step semantics, ρ ⊢ M ⇓ V: one arm for each form of term. This is the definition that
//! everything else is tested against, so it has no indexes and no shortcuts.

use super::check::Checked;
use crate::calculus::collection::Builder;
use crate::calculus::env::{Closure, Env};
use crate::calculus::fixpoint::Rounds;
use crate::calculus::kind::{KEY, LEFT, RIGHT, ROWS};
use crate::calculus::null_collection::deciding_value;
use crate::calculus::tables::Database;
use crate::calculus::{
    Aggregate, Collection, Handler, Kind, Name, Prim, Term, Type, Value, scalar,
};
use crate::support::error::{Error, Result};
use crate::support::limits::{NESTING, Watch, too_deep};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// Sees each judgement as it is made, which is all that `:derive` and `:why` need.
pub trait Observer {
    fn enter(&mut self, _term: &Term, _env: &Env) {}
    fn leave(&mut self, _term: &Term, _env: &Env, _value: &Result<Value>) {}
    /// The next judgement is made under one more binding.
    fn bind(&mut self, _x: &Name, _value: &Value, _ty: &Type) {}

    /// `:check` replaces this and the next, to learn what an engine's arithmetic would give.
    #[inline]
    fn primitive(&mut self, prim: Prim, args: &[Value]) -> Result<Value> {
        prim.apply(args)
    }

    fn aggregate(&mut self, op: Aggregate, inputs: &[Value], ty: &Type) -> Result<Value> {
        op.apply(inputs, ty)
    }
}

impl Observer for () {}

pub fn evaluate(term: &Checked, tables: &Database, watch: &Watch) -> Result<Value> {
    Evaluator::new(tables, watch, ()).evaluate(term, &Env::default())
}

pub struct Evaluator<'a, O> {
    tables: &'a Database,
    watch: &'a Watch,
    pub observer: O,
    /// A definition is closed, so it has one value.
    definitions: HashMap<usize, (Term, Value)>,
    depth: usize,
}

impl<'a, O: Observer> Evaluator<'a, O> {
    pub fn new(tables: &'a Database, watch: &'a Watch, observer: O) -> Self {
        Evaluator { tables, watch, observer, definitions: HashMap::new(), depth: 0 }
    }

    /// The value of `term`, whose free variables have their values in `env`.
    pub fn evaluate(&mut self, term: &Checked, env: &Env) -> Result<Value> {
        self.eval(term, env)
    }

    /// Applies the rule for `term`, minding limits, Ctrl-C, the observer and the place of an error.
    fn eval(&mut self, term: &Term, env: &Env) -> Result<Value> {
        self.watch.poll()?;
        if self.depth > 2 * NESTING || env.depth() > NESTING {
            return Err(too_deep());
        }
        self.depth += 1;
        self.observer.enter(term, env);
        let value = self.rule(term, env).map_err(|error| error.at(term.span()));
        self.observer.leave(term, env, &value);
        self.depth -= 1;
        value
    }

    fn rule(&mut self, term: &Term, env: &Env) -> Result<Value> {
        let null_union = self.tables.null_union;
        Ok(match term.kind() {
            Kind::Var(x) => {
                env.get(x).cloned().ok_or_else(|| Error::internal(format!("`{x}` has no value")))?
            }
            Kind::Const(c) => c.clone(),
            // The connectives stop once decided; otherwise Kleene's tables apply.
            Kind::Prim(f @ (Prim::And | Prim::Or), ms) => match self.eval(&ms[0], env)? {
                decided if decided == Value::Bool(*f == Prim::Or) => decided,
                left => f.apply(&[left, self.eval(&ms[1], env)?])?,
            },
            Kind::Prim(f, ms) => {
                let args = self.each(ms, env)?;
                self.observer.primitive(*f, &args)?
            }
            Kind::Record(fields) => {
                let values = self.each(fields.iter().map(|(_, m)| m), env)?;
                Value::record(term.ty().as_record()?, &values)
            }
            Kind::Field(m, label) => self.eval(m, env)?.field(m.ty(), label)?.clone(),
            Kind::Literal(collection, ms) => {
                let elements = self.each(ms, env)?;
                self.admit(collection.of(elements))?
            }
            Kind::Union(collection, ms) => {
                let (mut union, mut more) = (collection.of([]), false);
                for m in ms {
                    let (known, has_more) = self.known(m, env)?;
                    union = match collection {
                        Collection::Set => Value::Set(union.as_set()?.union(known.as_set()?)),
                        Collection::Bag => Value::Bag(union.as_bag()?.union_all(known.as_bag()?)),
                    };
                    more |= has_more;
                }
                null_union.of(self.admit(union)?, more)?
            }
            // A bag's source gives each copy, so multiplicities multiply.
            Kind::For(x, source, body) => {
                let collection = term.ty().as_collection()?;
                let mut union = Builder::new(collection, self.watch);
                let (elements, mut more) = self.known(source, env)?;
                for v in elements.elements()? {
                    let (known, has_more) =
                        self.under(x, v, source.ty().inner(), body, env)?.known(collection);
                    union.push_all(&known)?;
                    more |= has_more;
                }
                null_union.of(union.finish()?, more)?
            }
            Kind::Convert(collection, m) => {
                let (known, more) = self.known(m, env)?;
                let converted = match collection {
                    Collection::Set => Value::Set(known.as_bag()?.distinct()),
                    Collection::Bag => Value::Bag(known.as_set()?.as_bag().clone()),
                };
                null_union.of(converted, more)?
            }
            Kind::Empty(m) => match self.known(m, env)? {
                (known, _) if has_element(&known)? => Value::FALSE,
                (_, more) => Value::from_truth((!more).then_some(true)),
            },
            // A null condition counts as not true.
            Kind::If(l, m, _) if self.eval(l, env)?.holds()? => self.eval(m, env)?,
            Kind::If(_, _, n) => self.eval(n, env)?,
            Kind::Where(l, m) if self.condition(l, env)?.holds()? => self.eval(m, env)?,
            Kind::Where(..) => term.ty().as_collection()?.of([]),

            Kind::IsNull(m) => Value::Bool(self.eval(m, env)?.is_null()),

            Kind::None => Value::None,
            Kind::Some(m) => Value::some(self.eval(m, env)?),
            Kind::Case(m, if_none, x, if_some) => match self.eval(m, env)?.as_option()? {
                Some(v) => self.under(x, v, m.ty().inner(), if_some, env)?,
                None => self.eval(if_none, env)?,
            },
            Kind::Inject(side, m) => Value::inject(*side, self.eval(m, env)?),
            Kind::Match(m, arms) => {
                let sum = self.eval(m, env)?;
                let (side, v) = sum.as_sum()?;
                let arm = &arms[side as usize];
                self.under(&arm.variable, v, m.ty().side(side), &arm.body, env)?
            }
            Kind::Handle(query, handlers) => {
                let (by_slot, mut rows) = (handlers.by_slot(), Vec::new());
                for row in self.eval(query, env)?.elements()? {
                    rows.extend(Handler::apply_all(&by_slot, row)?);
                }
                term.ty().as_collection()?.of(rows)
            }
            Kind::In(m, n) => {
                let (v, (known, more)) = (self.eval(m, env)?, self.known(n, env)?);
                let tests = known.elements()?.map(|w| scalar::equal(&v, w));
                Value::from_truth(scalar::any(tests.chain(more.then_some(None))))
            }
            // If the right side is only partly known, it may remove whatever is left.
            Kind::Except(_, m, n) => {
                let ((a, more_a), (b, more_b)) = (self.known(m, env)?, self.known(n, env)?);
                match except(&a, &b)? {
                    rest if more_b && null_union.heeds(has_element(&rest)?) => Value::Null,
                    rest => null_union.of(rest, more_a)?,
                }
            }
            // The unknown elements of one side matter if the other has anything left to match them.
            Kind::Intersect(collection, m, n) => {
                let ((a, more_a), (b, more_b)) = (self.known(m, env)?, self.known(n, env)?);
                let known = match collection {
                    Collection::Set => Value::Set(a.as_set()?.intersect(b.as_set()?)),
                    Collection::Bag => Value::Bag(a.as_bag()?.intersect_all(b.as_bag()?)),
                };
                let more = more_a && null_union.heeds(more_b || has_element(&except(&b, &a)?)?)
                    || more_b && null_union.heeds(has_element(&except(&a, &b)?)?);
                null_union.of(known, more)?
            }
            Kind::Aggregate(op, source, x, body) => {
                let ((set, more), decided) = (self.known(source, env)?, deciding_value(term));
                if more && decided.is_none() {
                    return Ok(Value::Null);
                }
                let inputs =
                    set.elements()?.map(|v| self.under(x, v, source.ty().inner(), body, env));
                let inputs = inputs.collect::<Result<Vec<_>>>()?;
                let result = self.observer.aggregate(*op, &inputs, term.ty())?;
                if more && result.truth() != decided { Value::Null } else { result }
            }

            // A row is padded only if no unknown one could match.
            Kind::Outer(source, x, on) => {
                let (rows, more) = self.known(source, env)?;
                let (row, mut matches) = (source.ty().inner(), Vec::new());
                for v in rows.elements()? {
                    if self.is_match(on, &[(x, v, row)], env)? {
                        matches.push(Some(v.clone()));
                    }
                }
                if matches.is_empty() && !more {
                    matches.push(None);
                }
                let rows = matches.into_iter().map(|v| padded(v, row, term.ty().inner()));
                null_union.of(term.ty().as_collection()?.of(rows), more)?
            }
            Kind::FullJoin(left, right, xs, on) => {
                self.full_join([left, right], xs, on, term.ty(), env)?
            }
            Kind::Group(source, None) => match self.eval(source, env)? {
                rows if rows.has_more() && null_union.heeds(false) => Value::Null,
                rows => Collection::Set.of([Value::Record([rows].into())]),
            },
            Kind::Group(source, Some((x, key))) => {
                let mut groups: BTreeMap<Value, Vec<Value>> = BTreeMap::new();
                let (rows, more) = self.known(source, env)?;
                for v in rows.elements()? {
                    let key = self.under(x, v, source.ty().inner(), key, env)?;
                    groups.entry(key).or_default().push(v.clone());
                }
                let collection = source.ty().as_collection()?;
                let group = |(key, rows)| {
                    let rows = null_union.of(collection.of(rows), more)?;
                    Ok(Value::labelled([(KEY, key), (ROWS, rows)]))
                };
                let groups = groups.into_iter().map(group).collect::<Result<Vec<_>>>()?;
                null_union.of(Collection::Set.of(groups), more)?
            }
            Kind::Fix(start, w, step) => self.fix(start, w, step, env)?,
            Kind::Operation(op, ms) => match self.each(ms, env)? {
                args if ms[0].ty().is_collection() && args[0].has_more() => {
                    null_union.of(Collection::Bag.of([]), null_union.heeds(!op.keeps_no_row()))?
                }
                args => op.apply(&args, ms[0].ty(), self.watch)?,
            },
            Kind::Table(table) => {
                self.tables.table(&table.name)?.value(table.mode, table.collection, self.watch)?
            }
            Kind::Def(_, body) => match self.definitions.get(&body.id()) {
                Some((_, v)) => v.clone(),
                None => {
                    let v = self.eval(body, &Env::default())?;
                    self.definitions.insert(body.id(), (body.clone(), v.clone()));
                    v
                }
            },
            Kind::Let(x, m, n) => {
                let v = self.eval(m, env)?;
                self.under(x, &v, m.ty(), n, env)?
            }
            Kind::Fun(xs, body) => Value::Closure(Arc::new(Closure {
                params: xs.clone(),
                body: body.clone(),
                env: env.clone(),
            })),
            Kind::Apply(f, ms) => {
                let f = match self.eval(f, env)? {
                    Value::Closure(f) => f,
                    other => return Err(other.unexpected("a function")),
                };
                let mut inside = f.env.clone();
                for ((x, v), m) in f.params.iter().zip(self.each(ms, env)?).zip(ms) {
                    self.observer.bind(x, &v, m.ty());
                    inside = inside.bind(x, v);
                }
                self.eval(&f.body, &inside)?
            }
            Kind::Annot(..) | Kind::Prelude(_) | Kind::Stored(..) => {
                return Err(Error::internal("an unchecked term is evaluated"));
            }
        })
    }

    /// The known elements of a collection, and whether it may have more, as a null one may.
    fn known(&mut self, term: &Term, env: &Env) -> Result<(Value, bool)> {
        Ok(self.eval(term, env)?.known(term.ty().as_collection()?))
    }

    /// The condition of a `where`, which stops at its first conjunct that is not true.
    fn condition(&mut self, term: &Term, env: &Env) -> Result<Value> {
        match term.args_of(Prim::And) {
            Some([l, m]) => match self.condition(l, env)? {
                Value::Bool(true) => self.condition(m, env),
                other => Ok(other),
            },
            _ => self.eval(term, env),
        }
    }

    /// Whether a join's condition is true of these rows. It stops as that of a `where` does.
    fn is_match(&mut self, on: &Term, rows: &[(&Name, &Value, &Type)], env: &Env) -> Result<bool> {
        let inside = rows.iter().fold(env.clone(), |env, (x, v, _)| env.bind(x, (*v).clone()));
        for conjunct in on.conjuncts() {
            for (x, v, ty) in rows {
                self.observer.bind(x, v, ty);
            }
            if !self.eval(conjunct, &inside)?.holds()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn full_join(
        &mut self,
        [left, right]: [&Term; 2],
        [x, y]: &[Name; 2],
        on: &Term,
        ty: &Type,
        env: &Env,
    ) -> Result<Value> {
        let (left_row, right_row) = (left.ty().inner(), right.ty().inner());
        let ((lefts, more_left), (rights, more_right)) =
            (self.known(left, env)?, self.known(right, env)?);
        let pair = |v: Option<&Value>, w: Option<&Value>| {
            let v = padded(v.cloned(), left_row, ty.inner().field_type(&LEFT)?);
            let w = padded(w.cloned(), right_row, ty.inner().field_type(&RIGHT)?);
            Ok::<_, Error>(Value::labelled([(LEFT, v), (RIGHT, w)]))
        };
        let mut pairs = Builder::new(ty.as_collection()?, self.watch);
        let mut is_right_matched = vec![false; rights.elements()?.count()];
        for v in lefts.elements()? {
            let mut is_matched = false;
            for (i, w) in rights.elements()?.enumerate() {
                if self.is_match(on, &[(x, v, left_row), (y, w, right_row)], env)? {
                    is_matched = true;
                    is_right_matched[i] = true;
                    pairs.push(pair(Some(v), Some(w))?)?;
                }
            }
            if !is_matched && !more_right {
                pairs.push(pair(Some(v), None)?)?;
            }
        }
        for (w, is_matched) in rights.elements()?.zip(is_right_matched) {
            if !is_matched && !more_left {
                pairs.push(pair(None, Some(w))?)?;
            }
        }
        self.tables.null_union.of(pairs.finish()?, more_left || more_right)
    }

    fn fix(&mut self, start: &Term, w: &Name, step: &Term, env: &Env) -> Result<Value> {
        let collection = start.ty().as_collection()?;
        let (mut rounds, mut all) = (Rounds::new(collection, self.watch), Vec::new());
        let mut found = self.eval(start, env)?;
        while !found.has_more() {
            let Some(added) = rounds.add(found.elements()?.cloned().collect())? else {
                return Ok(collection.of(all));
            };
            all.extend_from_slice(&added);
            found = self.under(w, &collection.of(added), start.ty(), step, env)?;
        }
        Ok(Value::Null)
    }

    /// ρ[x ↦ v] ⊢ body ⇓ V
    fn under(&mut self, x: &Name, v: &Value, ty: &Type, body: &Term, env: &Env) -> Result<Value> {
        self.observer.bind(x, v, ty);
        self.eval(body, &env.bind(x, v.clone()))
    }

    fn each<'t>(
        &mut self,
        ms: impl IntoIterator<Item = &'t Term>,
        env: &Env,
    ) -> Result<Vec<Value>> {
        ms.into_iter().map(|m| self.eval(m, env)).collect()
    }

    fn admit(&self, collection: Value) -> Result<Value> {
        self.watch.admit(collection.size() - 1)?;
        Ok(collection)
    }
}

fn has_element(collection: &Value) -> Result<bool> {
    Ok(collection.elements()?.next().is_some())
}

/// `a except b` for two sets, and `a except all b` for two bags.
fn except(a: &Value, b: &Value) -> Result<Value> {
    Ok(match a {
        Value::Set(a) => Value::Set(a.except(b.as_set()?)),
        _ => Value::Bag(a.as_bag()?.except_all(b.as_bag()?)),
    })
}

/// A row of type `row`, or the lack of one, at the type `ty` that an outer join gives it: the same
/// type where there is null, and otherwise an option.
pub fn padded(v: Option<Value>, row: &Type, ty: &Type) -> Value {
    match v {
        Some(v) if row == ty => v,
        None if row == ty => Value::Null,
        Some(v) => Value::some(v),
        None => Value::None,
    }
}
