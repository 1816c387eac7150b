//! Joins. An inner join adds generators and a condition. The others are the calculus's `outer` and
//! `fullJoin`, placed at the join's text so that `:why` can say what filled in a null.

use super::comparisons::compare;
use super::from::distinct_tables;
use super::functions::coalesce;
use super::names::{Column, Env, folded, one_of, unqualified};
use super::numbers::widen;
use super::qualifiers::{Generator, Qualifiers};
use super::{Reader, refuse, unsupported};
use crate::calculus::kind::{LEFT, RIGHT};
use crate::calculus::outline::{Clause, Join};
use crate::calculus::tables::SqlType;
use crate::calculus::{Kind, Prim, Term, Value};
use crate::support::error::{Error, Result, Span};
use sqlparser::ast::{self, Ident, JoinConstraint, JoinOperator, ObjectName};

/// The one generator of `side`, as `outer x <- source on P`.
fn optional(mut side: Qualifiers, on: Term, span: Option<Span>) -> Qualifiers {
    let only = &mut side.generators[0];
    only.source = Term::unchecked(Kind::Outer(only.source.clone(), only.name.clone(), on)).at(span);
    side
}

fn idents(names: &[ObjectName]) -> Result<Vec<Ident>> {
    names.iter().map(|name| unqualified(name).cloned()).collect()
}

impl Reader<'_> {
    /// With one generator, so that its rows can be matched and padded as a whole. Only a join of
    /// several has conditions, and they go inside.
    fn single(&mut self, side: Qualifiers) -> Qualifiers {
        if side.generators.len() == 1 {
            return side;
        }
        let generator = Generator::new(self.names.fresh("j"), side.row().ty, side.rows());
        side.packed(generator, &side.variables())
    }

    pub fn join<'q>(
        &mut self,
        mut left: Qualifiers,
        join: &'q ast::Join,
        before: &[Column],
        env: &Env<'q>,
    ) -> Result<Qualifiers> {
        let ast::Join { relation, global, join_operator } = join;
        refuse(&[(*global, "GLOBAL JOIN")])?;
        let (kind, constraint) = match join_operator {
            JoinOperator::Join(on) | JoinOperator::Inner(on) | JoinOperator::CrossJoin(on) => {
                (Join::Inner, on)
            }
            JoinOperator::Left(on) | JoinOperator::LeftOuter(on) => (Join::Left, on),
            JoinOperator::Right(on) | JoinOperator::RightOuter(on) => (Join::Right, on),
            JoinOperator::FullOuter(on) => (Join::Full, on),
            _ => return Err(unsupported("this kind of join")),
        };
        let visible = if matches!(kind, Join::Inner | Join::Left) {
            [before, &left.columns].concat()
        } else {
            before.to_vec()
        };
        let mut right = self.factor(relation, &visible, env)?;
        distinct_tables(&left.columns, &right.columns)?;
        for (side, outer) in [(&mut left, Join::Right), (&mut right, Join::Left)] {
            if kind == outer || kind == Join::Full {
                *side = self.single(std::mem::take(side));
                side.columns.iter_mut().for_each(|column| column.is_padded = true);
            }
        }
        let (merged, on) = match constraint {
            JoinConstraint::On(on) => {
                let columns = [&left.columns[..], &right.columns].concat();
                (Vec::new(), self.condition(on, &env.inside(&columns))?)
            }
            JoinConstraint::Using(names) => using(&idents(names)?, kind, &mut left, &mut right)?,
            JoinConstraint::UsingAlias(names, alias) => {
                let (mut merged, on) = using(&idents(names)?, kind, &mut left, &mut right)?;
                for column in &mut merged {
                    column.table = Some(folded(alias));
                }
                (merged, on)
            }
            JoinConstraint::Natural => {
                let is_shared = |own: &&Column| right.visible().any(|other| other.name == own.name);
                let quoted = |column: &Column| Ident::with_quote('"', column.name.as_str());
                let names: Vec<Ident> = left.visible().filter(is_shared).map(quoted).collect();
                using(&names, kind, &mut left, &mut right)?
            }
            JoinConstraint::None if matches!(join_operator, JoinOperator::CrossJoin(_)) => {
                (Vec::new(), Term::bool(true))
            }
            JoinConstraint::None => {
                return Err(Error::new("this join needs ON or USING")
                    .help("to pair every row with every other, write CROSS JOIN"));
            }
        };
        let (columns, span) =
            ([merged, left.columns.clone(), right.columns.clone()].concat(), self.span(join));
        let on = if on.span().is_none() { on.at(span) } else { on };
        let is_product = kind == Join::Inner && on.constant() == Some(&Value::TRUE);
        if !is_product {
            self.note_rows(Clause::Join, join, &left, Some((kind, &right)), Some(&on));
        }
        let joined = match kind {
            Join::Inner => {
                let mut both = Qualifiers { filter: on.span(), ..left.and(right) };
                if is_product {
                    self.note_rows(Clause::Join, join, &both, None, None);
                } else {
                    both.conditions.push(on);
                }
                both
            }
            Join::Left => left.and(optional(right, on, span)),
            Join::Right => right.and(optional(left, on, span)),
            Join::Full => {
                let [l, r] = [left.generators[0].clone(), right.generators[0].clone()];
                let ty = SqlType::row([(LEFT, l.row.ty), (RIGHT, r.row.ty)]);
                let pairs = Kind::FullJoin(l.source, r.source, [l.name, r.name], on);
                let generator =
                    Generator::new(self.names.fresh("j"), ty, Term::unchecked(pairs).at(span));
                let both = Qualifiers { columns, ..left.and(right) };
                return Ok(both.packed(generator, &[LEFT, RIGHT]));
            }
        };
        Ok(Qualifiers { columns, ..joined })
    }
}

/// The columns that `USING` makes, and its condition.
fn using(
    names: &[Ident],
    kind: Join,
    left: &mut Qualifiers,
    right: &mut Qualifiers,
) -> Result<(Vec<Column>, Term)> {
    let (mut merged, mut conditions) = (Vec::new(), Vec::new());
    for name in names {
        let take = |from: &mut Qualifiers, side: &str| {
            let missing = || {
                Error::new(format!("the {side} side of this join has no column `{}`", name.value))
            };
            let found = one_of(name, from.visible())?.ok_or_else(missing)?.clone();
            for column in &mut from.columns {
                column.is_replaced |= column.value.term.id() == found.value.term.id();
            }
            Ok::<_, Error>(found)
        };
        let (l, r) = (take(left, "left")?, take(right, "right")?);
        conditions.push(compare(Prim::Eq, l.value.clone(), r.value.clone())?);
        let ty = SqlType::common([&l.value.ty, &r.value.ty]);
        let value = match kind {
            Join::Inner | Join::Left => widen(l.value.at(None), &ty)?,
            Join::Right => widen(r.value.at(None), &ty)?,
            Join::Full => coalesce(vec![l.value, r.value])?,
        };
        merged.push(Column::new(None, l.name, value));
    }
    Ok((merged, Term::all(conditions)))
}
