//! Refuses a query that asks whether a stored value is null, for no completion has one.
//!
//! A test that only a null of the query's own can reach keeps its meaning, as in
//! `a left join b on a.x = b.id where b.id is null`. `flow` puts `a.x` and `b.id` in one class, so
//! this follows the nulls in their own direction.

use super::unknowns::Unknowns;
use crate::calculus::aggregate::Fold;
use crate::calculus::kind::{KEY, LEFT, RIGHT, ROWS};
use crate::calculus::prim::OnNull;
use crate::calculus::{Kind, Name, Operation, Term};
use crate::support::error::{Error, Result};
use crate::support::limits::{NESTING, Watch, too_deep};
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

/// Where stored nulls may be in a value, or in the elements of a collection.
#[derive(Clone, Default)]
struct Reach<'t> {
    /// A column whose null may make this very value null.
    column: Option<String>,
    fields: BTreeMap<Name, Reach<'t>>,
    functions: Vec<Rc<(&'t [Name], &'t Term, Bound<'t>)>>,
}

/// The variables in scope, innermost last.
type Bound<'t> = Vec<(&'t Name, Rc<Reach<'t>>)>;

impl<'t> Reach<'t> {
    fn record(fields: impl IntoIterator<Item = (Name, Reach<'t>)>) -> Reach<'t> {
        Reach { fields: fields.into_iter().collect(), ..Reach::default() }
    }

    fn or(mut self, other: Reach<'t>) -> Reach<'t> {
        self.column = self.column.or(other.column);
        self.functions.extend(other.functions);
        for (label, field) in other.fields {
            let own = self.fields.remove(&label).unwrap_or_default();
            self.fields.insert(label, own.or(field));
        }
        self
    }

    fn anywhere(&self) -> Option<String> {
        self.column.clone().or_else(|| self.fields.values().find_map(Reach::anywhere))
    }
}

struct Follower<'a, 't> {
    unknowns: &'a Unknowns,
    watch: &'a Watch,
    definitions: HashMap<usize, Reach<'t>>,
    depth: usize,
}

pub fn refuse(term: &Term, unknowns: &Unknowns, watch: &Watch) -> Result<()> {
    let mut follower = Follower { unknowns, watch, definitions: HashMap::new(), depth: 0 };
    follower.follow(term, &Vec::new()).map(drop)
}

/// The result of a test for null, or an error if a null of `column` can reach it.
fn tested<'t>(column: Option<String>, how: &str) -> Result<Reach<'t>> {
    let Some(column) = column else { return Ok(Reach::default()) };
    Err(Error::new(format!(
        "{how} whether `{column}` is null, so the query has no certain answers"
    ))
    .help("`:certain` puts a value in the place of each null, which leaves none to find"))
}

impl<'t> Follower<'_, 't> {
    fn follow(&mut self, term: &'t Term, env: &Bound<'t>) -> Result<Reach<'t>> {
        self.watch.poll()?;
        if self.depth > 2 * NESTING {
            return Err(too_deep());
        }
        self.depth += 1;
        let reach = self.rule(term, env).map_err(|error| error.at(term.span()));
        self.depth -= 1;
        reach
    }

    fn under(
        &mut self,
        xs: impl IntoIterator<Item = (&'t Name, Reach<'t>)>,
        body: &'t Term,
        env: &Bound<'t>,
    ) -> Result<Reach<'t>> {
        let mut inside = env.clone();
        inside.extend(xs.into_iter().map(|(x, reach)| (x, Rc::new(reach))));
        self.follow(body, &inside)
    }

    fn any(
        &mut self,
        terms: impl IntoIterator<Item = &'t Term>,
        env: &Bound<'t>,
    ) -> Result<Reach<'t>> {
        terms.into_iter().try_fold(Reach::default(), |all, m| Ok(all.or(self.follow(m, env)?)))
    }

    fn rule(&mut self, term: &'t Term, env: &Bound<'t>) -> Result<Reach<'t>> {
        let strict = |args: Reach| Reach { column: args.anywhere(), ..Reach::default() };
        Ok(match term.kind() {
            Kind::Var(x) => match env.iter().rfind(|(y, _)| *y == x) {
                Some((_, reach)) => Reach::clone(reach),
                None => return Err(Error::internal(format!("`{x}` is not bound"))),
            },
            Kind::Const(_) => Reach::default(),
            Kind::Table(table) => {
                let column = |label: &Name| Reach {
                    column: Some(format!("{}.{label}", table.name)),
                    ..Reach::default()
                };
                let labels = self.unknowns.columns_with_nulls(&table.name);
                Reach::record(labels.map(|label| (label.clone(), column(label))))
            }
            Kind::IsNull(m) => tested(self.follow(m, env)?.column, "this tests")?,
            Kind::Prim(prim, args) if prim.info().on_null == OnNull::Test => {
                tested(self.any(args, env)?.anywhere(), "this tests")?
            }
            Kind::Prim(_, args) => strict(self.any(args, env)?),
            Kind::In(m, n) => strict(self.any([m, n], env)?),
            Kind::Record(fields) => {
                let fields = fields.iter().map(|(l, m)| Ok((l.clone(), self.follow(m, env)?)));
                Reach::record(fields.collect::<Result<Vec<_>>>()?)
            }
            Kind::Field(m, label) => self.follow(m, env)?.fields.remove(label).unwrap_or_default(),
            Kind::Literal(_, ms) | Kind::Union(_, ms) => self.any(ms, env)?,
            Kind::Convert(_, m) => self.follow(m, env)?,
            Kind::Intersect(_, m, n) => self.any([m, n], env)?,
            Kind::Except(_, kept, other) | Kind::Where(other, kept) => {
                self.follow(other, env)?;
                self.follow(kept, env)?
            }
            Kind::If(l, m, n) => {
                self.follow(l, env)?;
                self.any([m, n], env)?
            }
            Kind::Empty(m) => self.follow(m, env).map(|_| Reach::default())?,
            Kind::For(x, m, n) | Kind::Let(x, m, n) => {
                let bound = self.follow(m, env)?;
                self.under([(x, bound)], n, env)?
            }
            Kind::Aggregate(op, source, x, body) => {
                let element = self.follow(source, env)?;
                let input = self.under([(x, element)], body, env)?;
                // `count(x)` counts the values that are not null. `count(distinct x)` asks more.
                let is_distinct = !source.ty().is_bag() && matches!(body.kind(), Kind::Var(_));
                match op.fold {
                    Fold::Count if !is_distinct => tested(input.column, "this count tests")?,
                    Fold::Only => input,
                    _ => Reach::default(),
                }
            }
            Kind::Outer(source, x, on) => {
                let row = self.follow(source, env)?;
                self.under([(x, row.clone())], on, env)?;
                row
            }
            Kind::FullJoin(left, right, xs, on) => {
                let rows = [self.follow(left, env)?, self.follow(right, env)?];
                self.under(xs.iter().zip(rows.clone()), on, env)?;
                Reach::record([LEFT, RIGHT].into_iter().zip(rows))
            }
            Kind::Group(source, None) => Reach::record([(ROWS, self.follow(source, env)?)]),
            Kind::Group(source, Some((x, key))) => {
                let row = self.follow(source, env)?;
                Reach::record([(KEY, self.under([(x, row.clone())], key, env)?), (ROWS, row)])
            }
            Kind::Operation(op, ms) if matches!(**op, Operation::Limit(..)) => self.any(ms, env)?,
            Kind::Operation(op, ms)
                if matches!(**op, Operation::StringAgg { .. } | Operation::Series) =>
            {
                self.any(ms, env).map(|_| Reach::default())?
            }
            Kind::Def(_, body) => {
                if let Some(reach) = self.definitions.get(&body.id()) {
                    return Ok(reach.clone());
                }
                let reach = self.follow(body, &Vec::new())?;
                self.definitions.insert(body.id(), reach.clone());
                reach
            }
            Kind::Fun(xs, body) => {
                Reach { functions: vec![Rc::new((xs, body, env.clone()))], ..Reach::default() }
            }
            Kind::Apply(function, args) => {
                let given: Vec<_> =
                    args.iter().map(|m| self.follow(m, env)).collect::<Result<_>>()?;
                let mut result = Reach::default();
                for closure in self.follow(function, env)?.functions {
                    let (xs, body, scope) = &*closure;
                    // The call is what the user sees, as with `coalesce`.
                    let own = self.under(xs.iter().zip(given.clone()), body, scope);
                    result = result.or(own.map_err(Error::unplaced)?);
                }
                result
            }
            Kind::Handle(..) | Kind::None | Kind::Some(_) | Kind::Case(..) => {
                return Err(Error::new(
                    "a handler says what to do with each null, so the query has no certain answers",
                )
                .help("ask about the query inside it"));
            }
            _ => return Err(Error::unsupported("certain answers to this form of query")),
        })
    }
}
