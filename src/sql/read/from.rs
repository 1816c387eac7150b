//! `FROM`: tables and joins as generators.

use super::names::{Column, Env, folded, matching, one_of, unqualified};
use super::numbers::{Number, common, widened};
use super::query::renamed;
use super::relation::{Need, Output, Relation, null, outputs};
use super::{Counted, Reader, refuse, unsupported};
use crate::calculus::term::TableRef;
use crate::calculus::{Kind, Mode, Name, Term, Type, Value};
use crate::check::check;
use crate::error::{Error, Result, Span};
use sqlparser::ast::{
    self, Ident, JoinConstraint, JoinOperator, ObjectName, TableFactor, TableWithJoins,
};
use std::sync::Arc;

/// `row <- source`, where `row` is a variable with its type.
#[derive(Clone)]
pub struct Generator {
    pub name: Name,
    pub row: Term,
    pub source: Term,
}

/// The qualifiers of a comprehension, and the columns that they bring into scope.
#[derive(Clone, Default)]
pub struct From {
    pub generators: Vec<Generator>,
    pub conditions: Vec<Term>,
    /// The place of the conditions, if they are the user's own.
    pub filter: Option<Span>,
    pub columns: Vec<Column>,
    /// Each row that has a primary key, with the columns of that key.
    pub keyed: Vec<(Term, Vec<Term>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Join {
    Inner,
    Left,
    Right,
    Full,
}

impl From {
    /// `{head | generators where conditions}`
    pub fn around(&self, head: &Term) -> Term {
        let mut body = head.singleton();
        if !self.conditions.is_empty() {
            body = body.only_if(&Term::all(self.conditions.clone())).at(self.filter);
        }
        self.generators
            .iter()
            .rev()
            .fold(body, |body, generator| body.for_each(&generator.name, &generator.source))
    }

    /// All the generators' rows as one value, which no other row of the join has.
    pub fn row(&self) -> Term {
        match &self.generators[..] {
            [only] => only.row.clone(),
            several => Term::record(
                several.iter().map(|generator| (generator.name.clone(), generator.row.clone())),
            ),
        }
    }

    /// The set of every [`From::row`].
    pub fn rows(&self) -> Term {
        match &self.generators[..] {
            [only] if self.conditions.is_empty() => only.source.clone(),
            _ => self.around(&self.row()),
        }
    }

    /// What to put for each generator's variable, given a variable for [`From::row`].
    pub fn unpacking(&self, row: &Term) -> Vec<(Name, Term)> {
        let part =
            |name: &Name| if self.generators.len() == 1 { row.clone() } else { row.field(name) };
        self.generators
            .iter()
            .map(|generator| (generator.name.clone(), part(&generator.name)))
            .collect()
    }

    fn and(mut self, other: From) -> From {
        self.generators.extend(other.generators);
        self.conditions.extend(other.conditions);
        self.filter = self.filter.or(other.filter);
        self.columns.extend(other.columns);
        self.keyed.extend(other.keyed);
        self
    }

    /// The same columns, taken from the rows of `source`.
    fn packed(&self, name: Name, source: Term) -> From {
        let row = Term::var(&name, self.row().ty());
        let parts = self.unpacking(&row);
        let columns = self
            .columns
            .iter()
            .map(|column| Column { term: column.term.subst_all(&parts), ..column.clone() })
            .collect();
        let keyed = self
            .keyed
            .iter()
            .map(|(row, key)| {
                (row.subst_all(&parts), key.iter().map(|m| m.subst_all(&parts)).collect())
            })
            .collect();
        From {
            generators: vec![Generator { name, row, source }],
            columns,
            keyed,
            ..From::default()
        }
    }
}

impl Generator {
    fn matches(&self, on: &Term, head: &Term) -> Term {
        head.singleton().only_if(on).for_each(&self.name, &self.source)
    }

    fn has_no_match(&self, on: &Term) -> Term {
        self.matches(on, &Term::record([])).is_empty_test()
    }

    /// The optional side of an outer join: its rows that match, or else one row of nulls.
    fn padded(&self, on: &Term, span: Option<Span>) -> Generator {
        let padding = nulls(self.row.ty(), span).singleton().only_if(&self.has_no_match(on));
        Generator {
            source: Term::union(&Type::Unknown, [self.matches(on, &self.row), padding]),
            ..self.clone()
        }
    }
}

/// Placed at the join, so that `:why` can say where they came from.
fn nulls(ty: &Type, span: Option<Span>) -> Term {
    fn placed(term: &Term, span: Option<Span>) -> Term {
        term.map(|part| placed(part, span)).at(span)
    }
    placed(&null(ty), span)
}

impl Reader<'_> {
    pub fn from<'q>(
        &mut self,
        tables: &'q [TableWithJoins],
        env: &Env<'q>,
        need: Need,
    ) -> Result<From> {
        tables.iter().try_fold(From::default(), |left, table| {
            let right = self.joined(table, &left.columns, env, need)?;
            distinct_tables(&left, &right).map_err(|error| error.at(self.span(&table.relation)))?;
            Ok(left.and(right))
        })
    }

    /// `before` has the columns that `LATERAL` may use.
    fn joined<'q>(
        &mut self,
        table: &'q TableWithJoins,
        before: &[Column],
        env: &Env<'q>,
        need: Need,
    ) -> Result<From> {
        let first = self.factor(&table.relation, before, env, need)?;
        table.joins.iter().try_fold(first, |left, join| {
            self.join(left, join, before, env, need).map_err(|error| error.at(self.span(join)))
        })
    }

    /// With one generator, so that its rows can be matched and padded as a whole.
    fn single(&mut self, from: From) -> From {
        match &from.generators[..] {
            [only] => from.packed(only.name.clone(), from.rows()),
            _ => from.packed(self.names.fresh("j"), from.rows()),
        }
    }

    fn join<'q>(
        &mut self,
        left: From,
        join: &'q ast::Join,
        before: &[Column],
        env: &Env<'q>,
        need: Need,
    ) -> Result<From> {
        let (kind, constraint) = match &join.join_operator {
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
        let right = self.factor(&join.relation, &visible, env, need)?;
        distinct_tables(&left, &right)?;
        let mut left =
            if matches!(kind, Join::Right | Join::Full) { self.single(left) } else { left };
        let mut right =
            if matches!(kind, Join::Left | Join::Full) { self.single(right) } else { right };
        let (merged, on) = match constraint {
            JoinConstraint::On(on) => (
                Vec::new(),
                self.condition(on, &env.inside(&[&left.columns[..], &right.columns].concat()))?,
            ),
            JoinConstraint::Using(names) => using(
                &names.iter().map(|name| unqualified(name).cloned()).collect::<Result<Vec<_>>>()?,
                kind,
                &mut left,
                &mut right,
            )?,
            JoinConstraint::Natural => {
                let shown = |from: &From| {
                    from.columns
                        .iter()
                        .filter(|column| !column.is_replaced)
                        .map(|column| column.name.clone())
                        .collect::<Vec<_>>()
                };
                let others = shown(&right);
                let shared = shown(&left).into_iter().filter(|name| {
                    others.iter().any(|other| other.to_lowercase() == name.to_lowercase())
                });
                using(&shared.map(Ident::new).collect::<Vec<_>>(), kind, &mut left, &mut right)?
            }
            JoinConstraint::None if matches!(join.join_operator, JoinOperator::CrossJoin(_)) => {
                (Vec::new(), Term::bool(true))
            }
            JoinConstraint::None => {
                return Err(Error::new("this join needs ON or USING")
                    .help("to pair every row with every other, write CROSS JOIN"));
            }
            JoinConstraint::UsingAlias(..) => return Err(unsupported("an alias after USING")),
        };
        let (columns, span) =
            ([merged, left.columns.clone(), right.columns.clone()].concat(), self.span(join));
        let joined = match kind {
            Join::Inner => {
                left.filter = on.span().or(span);
                right.conditions.extend((on.constant() != Some(&Value::TRUE)).then_some(on));
                left.and(right)
            }
            Join::Left => {
                left.and(From { generators: vec![right.generators[0].padded(&on, span)], ..right })
            }
            Join::Right => {
                right.and(From { generators: vec![left.generators[0].padded(&on, span)], ..left })
            }
            Join::Full => {
                let [l, r] = [left.generators[0].clone(), right.generators[0].clone()];
                let both = From { columns, ..left.and(right) };
                // A row of nulls on the left and one on the right both pad to the same row.
                let side = |n: i64| {
                    (need == Need::Bag).then(|| (Name::from("_side"), Term::base(Value::Int(n))))
                };
                let pair = |a: &Term, n: i64| {
                    Term::record(
                        [(l.name.clone(), a.clone()), (r.name.clone(), r.row.clone())]
                            .into_iter()
                            .chain(side(n)),
                    )
                };
                let from_left = pair(&l.row, 0)
                    .singleton()
                    .for_each(&r.name, &r.padded(&on, span).source)
                    .for_each(&l.name, &l.source);
                let from_right =
                    r.matches(&l.has_no_match(&on), &pair(&nulls(l.row.ty(), span), 1));
                let mut packed = both.packed(
                    self.names.fresh("j"),
                    Term::union(&Type::Unknown, [from_left, from_right]),
                );
                packed.generators[0].row =
                    packed.generators[0].row.with_type(pair(&l.row, 0).ty().clone());
                return Ok(packed);
            }
        };
        Ok(From { columns, ..joined })
    }

    fn factor<'q>(
        &mut self,
        factor: &'q TableFactor,
        before: &[Column],
        env: &Env<'q>,
        need: Need,
    ) -> Result<From> {
        let read = self.nested(|reader| match factor {
            TableFactor::Table { name, alias, args, with_hints, version, sample, .. } => {
                refuse(&[
                    (args.is_some(), "a function in FROM"),
                    (sample.is_some(), "TABLESAMPLE"),
                    (!with_hints.is_empty() || version.is_some(), "a table hint"),
                ])?;
                let relation = reader.named(name, env, need)?;
                reader.generator(relation, Some(unqualified(name)?), alias.as_ref())
            }
            TableFactor::Derived { lateral, subquery, alias, sample } => {
                refuse(&[(sample.is_some(), "TABLESAMPLE")])?;
                let relation = reader.query(
                    subquery,
                    &if *lateral { env.inside(before) } else { env.clone() },
                    need,
                )?;
                reader.generator(relation, None, alias.as_ref())
            }
            TableFactor::NestedJoin { table_with_joins, alias } => {
                let mut from = reader.joined(table_with_joins, before, env, need)?;
                if let Some(alias) = alias {
                    refuse(&[(!alias.columns.is_empty(), "naming the columns of a join")])?;
                    from.columns.retain(|column| !column.is_replaced);
                    from.columns
                        .iter_mut()
                        .for_each(|column| column.table = Some(folded(&alias.name)));
                }
                Ok(from)
            }
            _ => Err(unsupported("a function in FROM")),
        });
        read.map_err(|error| if error.span.is_none() { error.at(self.span(factor)) } else { error })
    }

    fn generator(
        &mut self,
        relation: Relation,
        own: Option<&Ident>,
        alias: Option<&ast::TableAlias>,
    ) -> Result<From> {
        let relation = renamed(
            relation,
            alias.iter().flat_map(|alias| &alias.columns).map(|column| &column.name),
        )?;
        let table = alias.map(|alias| &alias.name).or(own).map(folded);
        let initial = table
            .as_ref()
            .and_then(|name| name.chars().find(|c| c.is_alphabetic()))
            .unwrap_or('r')
            .to_lowercase()
            .to_string();
        let name =
            self.names.fresh(table.as_deref().filter(|_| alias.is_some()).unwrap_or(&initial));
        let row = Term::var(&name, &relation.row_type());
        let column = |output: &Output| Column {
            table: table.clone(),
            name: output.name.clone(),
            term: row.field(&output.label),
            is_replaced: false,
        };
        let key = match relation.set.kind() {
            Kind::Table(stored) => self
                .scope
                .tables
                .get(&stored.name)
                .and_then(|table| table.constraints().primary_key.clone()),
            _ => None,
        };
        let keyed =
            key.map(|key| (row.clone(), key.iter().map(|label| row.field(label)).collect()));
        let columns = relation.columns.iter().map(column).collect();
        Ok(From {
            generators: vec![Generator { name, row, source: relation.set }],
            columns,
            keyed: Vec::from_iter(keyed),
            ..From::default()
        })
    }

    /// A `WITH` query, a table, a view, or a definition of null mode.
    pub fn named<'q>(&mut self, name: &ObjectName, env: &Env<'q>, need: Need) -> Result<Relation> {
        let (ident, scope) = (unqualified(name)?, self.scope);
        let span = self.span_of_name(ident);
        if let Some(found) = env
            .named
            .iter()
            .rfind(|found| name.0.len() == 1 && folded(&found.0.alias.name) == folded(ident))
        {
            let (cte, outer) = &**found;
            return renamed(
                self.query(&cte.query, outer, need)?,
                cte.alias.columns.iter().map(|column| &column.name),
            );
        }
        let found = resolve(ident, scope).map_err(|error| error.at(span))?;
        let set = match (
            scope.tables.get(&found),
            scope.definition(Mode::Null, &found).and_then(|definition| definition.view.as_ref()),
        ) {
            (Some(table), _) => {
                self.counted
                    .extend((need == Need::Bag).then(|| Counted { table: found.clone(), span }));
                let ty = Type::set(table.row_type_in(&found, Mode::Null)?);
                Term::new(
                    Kind::Table(Arc::new(TableRef {
                        name: found.clone(),
                        schema: table.row_type(),
                        mode: Mode::Null,
                    })),
                    ty,
                    None,
                )
            }
            (None, Some(view)) => return self.view(view, span, need),
            (None, None) => check(&Term::name(&found), Mode::Null, scope)?.term,
        };
        let columns = match (set.ty().columns(), set.ty().inner()) {
            (Some(fields), _) => {
                let is_exact = |label: &Name| {
                    scope
                        .tables
                        .get(&found)
                        .is_some_and(|table| table.constraints().exact.contains(label))
                };
                let exact = |ty: &Type| {
                    if *ty == Type::INT { Number::BigInt } else { Number::Numeric }.ty()
                };
                outputs(fields.iter().map(|(label, ty)| {
                    (label.clone(), if is_exact(label) { exact(ty) } else { ty.clone() })
                }))
            }
            _ => {
                return Err(Error::new(format!(
                    "`{found}` is no set of records: its type is {}",
                    set.ty()
                ))
                .at(span));
            }
        };
        Ok(Relation {
            set: if self.site.is_none() { set.at(span) } else { set },
            columns,
            hidden: Vec::new(),
        })
    }
}

/// The table, view or definition that `ident` names.
pub fn resolve(ident: &Ident, scope: &crate::check::Scope) -> Result<Name> {
    let defined = scope
        .definitions_in(Mode::Null)
        .filter(|definition| !definition.is_function)
        .map(|definition| &definition.name);
    let names: Vec<Name> = scope.tables.names().chain(defined).cloned().collect();
    match matching(ident, &names, Name::as_str)[..] {
        [found] => Ok(found.clone()),
        [] => Err(Error::new(format!("there is no table `{}`", ident.value))
            .suggest(&ident.value, &names)),
        _ => Err(Error::new(format!("several tables are called `{}`, but for case", ident.value))
            .help("put the name in double quotes")),
    }
}

fn distinct_tables(left: &From, right: &From) -> Result<()> {
    let is_taken =
        |name: &&Name| left.columns.iter().any(|column| column.table.as_ref() == Some(name));
    match right.columns.iter().filter_map(|column| column.table.as_ref()).find(is_taken) {
        Some(name) => Err(Error::new(format!("two tables in FROM are called `{name}`"))
            .help("give one another name with AS")),
        None => Ok(()),
    }
}

/// The columns that `USING` makes, and its condition.
fn using(
    names: &[Ident],
    kind: Join,
    left: &mut From,
    right: &mut From,
) -> Result<(Vec<Column>, Term)> {
    let (mut merged, mut conditions) = (Vec::new(), Vec::new());
    for name in names {
        let take = |from: &mut From, side: &str| {
            let missing = || {
                Error::new(format!("the {side} side of this join has no column `{}`", name.value))
            };
            let found = one_of(name, from.columns.iter().filter(|column| !column.is_replaced))?
                .ok_or_else(missing)?
                .clone();
            from.columns
                .iter_mut()
                .for_each(|column| column.is_replaced |= column.term.id() == found.term.id());
            Ok::<_, Error>(found)
        };
        let (l, r) = (take(left, "left")?, take(right, "right")?);
        conditions.push(l.term.equals(&r.term));
        let ty = common([l.term.ty(), r.term.ty()]);
        let term = match kind {
            Join::Inner | Join::Left => widened(l.term.at(None), &ty),
            Join::Right => widened(r.term.at(None), &ty),
            Join::Full => Term::call("coalesce", [l.term.clone(), r.term.clone()]).with_type(ty),
        };
        merged.push(Column { table: None, name: l.name, term, is_replaced: false });
    }
    Ok((merged, Term::all(conditions)))
}
