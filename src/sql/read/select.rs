//! One `SELECT`, as one comprehension, or as one for each grouping set.

use super::comparisons::identity;
use super::items::{Item, ItemValue, implied_name};
use super::names::Env;
use super::order::{self, Fields, sort_by};
use super::outline::Selection;
use super::qualifiers::Qualifiers;
use super::relation::{Output, Relation, first_by, outputs, without_duplicates};
use super::typed::{Typed, projection};
use super::{Reader, refuse, unsupported};
use crate::calculus::operation::{Arrangement, Direction, Order};
use crate::calculus::outline::Clause;
use crate::calculus::tables::SqlType;
use crate::calculus::{Name, Term, Type};
use crate::support::error::{Error, Result, Span};
use crate::support::wording::join;
use sqlparser::ast::{Distinct, Expr, GroupByExpr, OrderByExpr, Select, SelectFlavor};
use std::rc::Rc;

/// A comprehension, with its head apart.
pub struct Block {
    pub from: Qualifiers,
    /// The result's columns, and then the keys that are not among them.
    pub fields: Fields,
}

/// The keys of `GROUP BY`, unless `select` has a clause that we do not read.
fn supported(select: &Select) -> Result<&[Expr]> {
    // A hint is a comment, and the two flags say only where a refused clause stood.
    let Select {
        select_token: _,
        optimizer_hints: _,
        top_before_distinct: _,
        window_before_qualify: _,
        distinct: _,
        select_modifiers,
        top,
        projection: _,
        exclude,
        into,
        from: _,
        lateral_views,
        prewhere,
        selection: _,
        connect_by,
        group_by,
        cluster_by,
        distribute_by,
        sort_by,
        having: _,
        named_window: _,
        qualify,
        value_table_mode,
        flavor,
    } = select;
    let is_foreign = !(lateral_views.is_empty()
        && connect_by.is_empty()
        && cluster_by.is_empty()
        && distribute_by.is_empty()
        && sort_by.is_empty()
        && prewhere.is_none()
        && exclude.is_none()
        && select_modifiers.is_none()
        && value_table_mode.is_none());
    refuse(&[
        (top.is_some(), "TOP"),
        (into.is_some(), "INTO, anywhere but in a statement's first SELECT,"),
        (qualify.is_some(), "QUALIFY"),
        (*flavor != SelectFlavor::Standard, "FROM before SELECT"),
        (is_foreign, "this extension of SELECT"),
    ])?;
    match group_by {
        GroupByExpr::Expressions(keys, modifiers) if modifiers.is_empty() => Ok(keys),
        GroupByExpr::Expressions(_, _) => {
            Err(unsupported("WITH after GROUP BY").help("write GROUP BY ROLLUP (a, b)"))
        }
        GroupByExpr::All(_) => Err(unsupported("GROUP BY ALL")),
    }
}

/// The first of `keys` that is not among `on`, unless all of those come before it.
fn key_before(on: &[Typed], keys: &[Typed]) -> Option<usize> {
    let has = |all: &[Typed], one: &Typed| all.iter().any(|other| other.term.alpha_eq(&one.term));
    let other = keys.iter().position(|key| !has(on, key))?;
    on.iter().any(|key| !has(&keys[..other], key)).then_some(other)
}

impl Reader<'_> {
    pub fn select<'q>(
        &mut self,
        select: &'q Select,
        keys: &'q [OrderByExpr],
        outer: &Env<'q>,
    ) -> Result<Relation> {
        let span = self.source_map.exactly(select.select_token.0.span);
        let group_by = supported(select).map_err(|error| error.at(span))?;
        let (is_distinct, on) = match &select.distinct {
            None | Some(Distinct::All) => (false, &[][..]),
            Some(Distinct::Distinct) => (true, &[][..]),
            Some(Distinct::On(keys)) => (false, &keys[..]),
        };
        let first_draft = self.first_draft();
        let mut from = self.from(&select.from, outer)?;
        self.filter(&mut from, select.selection.as_ref(), outer)?;
        let env = outer.inside(&from.columns);
        let items = self.items(&select.projection, &from, &env)?;
        let grouping = Rc::new(self.grouping(group_by, &items, &from, &env)?);

        let env = outer.grouped(&from.columns, &grouping);
        let series = self.selected_series(&items, &env)?;
        let windows = Rc::new(self.windows(&select.named_window, &env)?);
        let env = env.with_windows(&windows);
        let (mut columns, mut fields) = self.result_columns(&items, span, &env)?;
        let sorting = keys.iter().map(|key| &key.expr);
        let sort_values = self.sort_keys(sorting, &columns, &fields, &env)?;
        let on_values = self.sort_keys(on, &columns, &fields, &env)?;
        if let Some(early) = key_before(&on_values, &sort_values) {
            return Err(Error::new("ORDER BY must start with the keys of DISTINCT ON")
                .at(self.span(&keys[early].expr)));
        }
        let mut order = self.order(keys, sort_values, is_distinct, &columns, &mut fields)?;
        let mut distinct_on = Vec::new();
        for value in on_values {
            let label = fields.include(identity(value)?);
            if !distinct_on.contains(&label) {
                distinct_on.push(label);
            }
        }
        let env = env.without_windows();
        let having =
            select.having.as_ref().map(|having| self.condition(having, &env)).transpose()?;

        let is_grouped = !group_by.is_empty() || having.is_some() || grouping.has_aggregates();
        // The bounds of a series are grouped as a column is.
        let mut all = fields.clone();
        let bounds = series.as_ref().map(|series| Typed::new(series.rows(), SqlType::Nested));
        all.0.extend(bounds.map(|rows| ("\0series".into(), rows)));
        let of_windows = windows.inputs.borrow().record();
        let rest = [all.record(), grouping.inputs(), Term::all(having.clone()), of_windows];
        self.finish_drafts(first_draft, &from.columns, &rest.each_ref());
        let mut blocks_of = |fields: &Fields, from| match is_grouped {
            true => grouping.blocks(fields, having.as_ref(), &mut self.names),
            false => Ok(vec![Block { from, fields: fields.clone() }]),
        };
        let (mut blocks, inputs) = if windows.are_used() {
            refuse(&[(series.is_some(), "generate_series in a select list with a window")])?;
            if !is_grouped {
                windows.inherit_order(&mut from);
            }
            let packed = windows.packed(&fields, &grouping)?;
            let inputs = blocks_of(&windows.inputs.borrow(), from)?;
            (vec![windows.block(packed, &inputs)], inputs)
        } else {
            (blocks_of(&all, from)?, Vec::new())
        };
        for block in &mut blocks {
            if let Some(mut series) = series.clone()
                && let Some((_, rows)) = block.fields.0.pop()
            {
                series.generators[0].source = rows.term;
                block.from = std::mem::take(&mut block.from).and(series);
            }
        }
        self.note_selection(&Selection {
            select,
            grouping: is_grouped.then_some((&*grouping, group_by)),
            having: having.as_ref(),
            columns: &columns,
            fields: &fields,
            blocks: &blocks,
            windows: &windows,
            inputs: &inputs,
        })?;
        if let [only] = &blocks[..] {
            only.keep_quoted(&mut columns);
        }
        // To compare quoted constants, PostgreSQL takes them for text, whatever they meet later.
        for column in columns.iter_mut().filter(|own| is_distinct && own.ty == SqlType::Quoted) {
            column.ty = SqlType::Text;
        }
        let rows_of = |blocks: &[Block], width: usize| {
            let all = blocks.iter().map(|block| block.rows(width));
            let rows = Term::union(&Type::bag(Type::Unknown), all);
            if is_distinct { without_duplicates(rows, &columns) } else { Ok(rows) }
        };
        if !distinct_on.is_empty() {
            // PostgreSQL finds the first rows by sorting, so they come out sorted.
            for label in &distinct_on {
                if order.labels().all(|other| other != label) {
                    order.0.push((label.clone(), Direction::Ascending));
                }
            }
            if let [only] = &mut blocks[..] {
                order::extend(&mut order, &mut only.fields, only.from.inherit_order());
            }
            let sorted = Arrangement::new(rows_of(&blocks, usize::MAX)?, order);
            let relation = first_of_each(sorted, &distinct_on, columns);
            let title = format!("DISTINCT ON ({})", join(on, ", "));
            self.note_result(Clause::Distinct, title, &relation);
            return Ok(relation);
        }
        let rows = rows_of(&blocks, columns.len())?;
        if let ([only], []) = (&mut blocks[..], keys)
            && !is_distinct
        {
            order::extend(&mut order, &mut only.fields, only.from.inherit_order());
        }
        let arrangement = match order.0[..] {
            [] => None,
            _ => Some(Arrangement::new(rows_of(&blocks, usize::MAX)?, order)),
        };
        Ok(Relation { rows, columns, arrangement })
    }

    /// Adds a `WHERE` to `from`.
    pub fn filter<'q>(
        &mut self,
        from: &mut Qualifiers,
        written: Option<&'q Expr>,
        outer: &Env<'q>,
    ) -> Result<()> {
        if let Some(written) = written {
            let condition = self.condition(written, &outer.inside(&from.columns))?;
            self.note_rows(
                Clause::Where,
                format_args!("WHERE {written}"),
                from,
                None,
                Some(&condition),
            );
            from.filter = condition.span();
            from.conditions.push(condition);
        }
        Ok(())
    }

    pub fn result_columns<'q>(
        &mut self,
        items: &[Item<'q>],
        span: Option<Span>,
        env: &Env<'q>,
    ) -> Result<(Vec<Output>, Fields)> {
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for (i, item) in items.iter().enumerate() {
            let (implied, value) = match &item.value {
                ItemValue::Read(value) => (None, value.clone().at(span)),
                ItemValue::Written(expr) => {
                    let value = self.scalar(expr, env)?;
                    (implied_name(expr, &value), value)
                }
            };
            let name =
                item.name.clone().or(implied).unwrap_or_else(|| format!("column{}", i + 1).into());
            names.push((name, value.ty.clone()));
            values.push(value);
        }
        let columns = outputs(names);
        let fields =
            Fields(columns.iter().map(|column| column.label.clone()).zip(values).collect());
        Ok((columns, fields))
    }

    /// The keys of `ORDER BY` or `DISTINCT ON`: result columns, or else expressions.
    fn sort_keys<'q>(
        &mut self,
        exprs: impl IntoIterator<Item = &'q Expr>,
        columns: &[Output],
        fields: &Fields,
        env: &Env<'q>,
    ) -> Result<Vec<Typed>> {
        let key = |expr| {
            let found = order::result_column(expr, columns, fields, env);
            found
                .map_err(|error| self.locate(error, expr))?
                .map_or_else(|| self.scalar(expr, env), Ok)
        };
        exprs.into_iter().map(key).collect()
    }

    fn order(
        &self,
        keys: &[OrderByExpr],
        values: Vec<Typed>,
        is_distinct: bool,
        columns: &[Output],
        fields: &mut Fields,
    ) -> Result<Order> {
        let mut order = Order::default();
        for (key, value) in keys.iter().zip(values) {
            let is_selected =
                fields.0[..columns.len()].iter().any(|(_, own)| own.term.alpha_eq(&value.term));
            let sorted = if is_distinct && !is_selected {
                Err(Error::new("after SELECT DISTINCT, ORDER BY can only use what is selected"))
            } else {
                sort_by(value, key, fields, &mut order)
            };
            sorted.map_err(|error| error.at(self.span(&key.expr)))?;
        }
        Ok(order)
    }
}

/// `DISTINCT ON`: the first of `all` among those that agree in the fields `on`.
fn first_of_each(all: Arrangement, on: &[Name], columns: Vec<Output>) -> Relation {
    let r = Name::from("r");
    let key = if let [only] = on { Term::name(&r).field(only) } else { projection(&r, on) };
    let within = all.order.0.iter().filter(|(label, _)| !on.contains(label)).cloned();
    let rows = first_by(all.rows, &r, key, Order(within.collect()));
    Relation::arranged(Arrangement::new(rows, all.order), columns)
}

impl Block {
    /// Its rows, with at most `width` of its fields.
    fn rows(&self, width: usize) -> Term {
        let fields = &self.fields.0[..width.min(self.fields.0.len())];
        match self.copied_row(fields) {
            Some(_) => self.from.rows(),
            None => self.from.around(&Typed::record(fields.to_vec()).term),
        }
    }

    /// The columns of the only generator's row, if `fields` are exactly those, in their order.
    fn copied_row(&self, fields: &[(Name, Typed)]) -> Option<&[(Name, SqlType)]> {
        let [only] = &self.from.generators[..] else { return None };
        let own = only.row.ty.fields()?;
        let is_copy = own.iter().map(|(label, _)| label).eq(fields.iter().map(|(label, _)| label))
            && fields.iter().all(|(label, value)| value.term.alpha_eq(&only.row.term.field(label)));
        is_copy.then_some(own)
    }

    /// If the source's rows are the result's, then its quoted constants can still be coerced.
    fn keep_quoted(&self, columns: &mut [Output]) {
        let own = self.copied_row(&self.fields.0[..columns.len()]).into_iter().flatten();
        for (column, (_, ty)) in columns.iter_mut().zip(own) {
            if *ty == SqlType::Quoted {
                column.ty = SqlType::Quoted;
            }
        }
    }
}
