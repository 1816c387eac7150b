//! `GROUP BY` and `HAVING`, as a generator over groups.
//!
//! ```text
//! SELECT dept, count(*) FROM emp GROUP BY dept
//! [(dept: g.key, count: count(g.rows)) | g <- group(emp, fun(e) => e.dept)]
//! ```
//!
//! The select list is read over the rows of `FROM`, like any other. [`Grouping::blocks`] then puts
//! the group's key for each grouped column, and refuses any column that is left. It does so once
//! for each grouping set, with null for the keys that the set lacks.

use super::calls::Argument;
use super::comparisons::identity;
use super::expr::without_parentheses;
use super::grouping_sets::grouping_sets;
use super::items::{Item, ItemValue};
use super::names::{Env, matching, one_of, spellings};
use super::order::Fields;
use super::qualifiers::{Generator, Qualifiers};
use super::select::Block;
use super::typed::{Typed, int, null};
use super::{Reader, order, refuse};
use crate::calculus::aggregate::Fold;
use crate::calculus::kind::{KEY, ROWS};
use crate::calculus::operation::Direction;
use crate::calculus::subst::Supply;
use crate::calculus::tables::SqlType;
use crate::calculus::{Aggregate, Kind, Mode, Name, Term, Type};
use crate::support::error::{Error, Result};
use sqlparser::ast::Expr;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;

/// `GROUPING` gives one bit for each of its arguments, in an integer.
const MOST_BITS: usize = 31;

/// Every select has one, though it is used only if the select turns out to be grouped.
#[derive(Default)]
pub struct Grouping {
    from: Qualifiers,
    /// Whether an aggregate follows the order of a sorted subquery in `from`.
    keeps_order: Cell<bool>,
    /// Those of all the sets, as terms over the rows of `from`.
    pub keys: Fields,
    /// Each `char` that is grouped by without its blanks, and that key.
    padded: Vec<(Term, Term)>,
    /// The labels of each set's keys.
    sets: Vec<Vec<Name>>,
    members: OnceCell<Members>,
    /// For each call of `GROUPING`, the labels of its keys, and a variable that stands for it.
    masks: RefCell<BTreeMap<Vec<Name>, Name>>,
}

/// How aggregates refer to the rows of a group.
pub struct Members {
    /// For one of them.
    pub variable: Name,
    /// Variables that stand for them all, with and without copies, until there are blocks.
    pub bag: Name,
    pub set: Name,
    /// Of a join's rows, a group keeps only the columns that keys and aggregates have used.
    kept: Option<RefCell<Fields>>,
}

impl Reader<'_> {
    pub fn grouping<'q>(
        &mut self,
        group_by: &'q [Expr],
        items: &[Item<'q>],
        from: &Qualifiers,
        env: &Env<'q>,
    ) -> Result<Grouping> {
        let (mut keys, mut padded, mut sets) = (Fields::default(), Vec::new(), Vec::new());
        // The entries of the select list that keys name, with the label of each.
        let mut named: Vec<(&ItemValue, Name)> = Vec::new();
        for written in grouping_sets(group_by)? {
            let mut set = Vec::new();
            for expr in written {
                let item =
                    selected(expr, items, from, env).map_err(|error| error.at(self.span(expr)))?;
                let value = match item.unwrap_or(&ItemValue::Written(expr)) {
                    ItemValue::Read(value) => value.clone(),
                    ItemValue::Written(expr) => self.scalar(expr, env)?,
                };
                let key = identity(value.clone())?;
                if key.ty != value.ty {
                    padded.push((value.term, key.term.clone()));
                }
                let label = keys.include(key);
                named.extend(item.map(|item| (item, label.clone())));
                set.push(label);
            }
            sets.push(set);
        }
        // PostgreSQL would take them for two keys, of which a total nulls only one.
        let is_twin = |(item, label): &(&ItemValue, Name)| {
            named.iter().any(|(other, same)| label == same && !std::ptr::eq(*item, *other))
        };
        refuse(&[(
            sets.len() > 1 && named.iter().any(is_twin),
            "a grouping set on one value under two names",
        )])?;
        Ok(Grouping { from: from.clone(), keys, padded, sets, ..Grouping::default() })
    }

    /// `GROUPING(a, b)`, whose bits are 1 for the keys that are null because a row is a total.
    pub fn grouping_mask<'q>(&mut self, args: &[Argument<'q>], env: &Env<'q>) -> Result<Typed> {
        let args = self.arguments(args, env)?;
        let grouping = env.grouping_of(&Typed::row(args.clone()).term)?;
        let labels: Option<Vec<Name>> =
            args.into_iter().map(|arg| grouping.keys.label_of(&identity(arg).ok()?.term)).collect();
        let Some(labels) = labels.filter(|labels| (1..=MOST_BITS).contains(&labels.len())) else {
            return Err(Error::new(format!(
                "GROUPING takes from 1 to {MOST_BITS} keys of GROUP BY"
            )));
        };
        let mut masks = grouping.masks.borrow_mut();
        let name = masks.entry(labels).or_insert_with(|| self.names.fresh("grouping"));
        Ok(Typed::new(Term::name(name), SqlType::Integer))
    }
}

/// The entry of the select list that a key of `GROUP BY` names, unless a table's column has the
/// name.
fn selected<'i, 'q>(
    key: &Expr,
    items: &'i [Item<'q>],
    from: &Qualifiers,
    env: &Env,
) -> Result<Option<&'i ItemValue<'q>>> {
    if let Expr::Identifier(name) = without_parentheses(key) {
        for name in spellings(name) {
            if one_of(&name, from.visible())?.is_some() {
                break;
            }
            let named = matching(&name, items, |item| item.name.as_deref());
            let is_same = |pair: &[&Item]| match (&pair[0].value, &pair[1].value) {
                (ItemValue::Written(a), ItemValue::Written(b)) => a == b,
                _ => false,
            };
            if !named.windows(2).all(is_same) {
                return Err(order::ambiguous(&name));
            }
            if !named.is_empty() || env.find(&name)?.is_some() {
                return Ok(named.first().map(|item| &item.value));
            }
        }
        return Ok(None);
    }
    Ok(order::position(key, items.len())?.map(|i| &items[i].value))
}

/// `term` with its outermost parts replaced for which `f` has a replacement. Only parts that
/// mention one of the variables `rows` are tried.
pub fn replace(
    term: &Term,
    rows: &[Name],
    f: &mut impl FnMut(&Term) -> Result<Option<Term>>,
) -> Result<Term> {
    if !rows.iter().any(|x| term.mentions(x)) {
        return Ok(term.clone());
    }
    if let Some(new) = f(term)? {
        return Ok(new.at(term.span()));
    }
    let mut parts = Vec::new();
    term.kind().each_part(|bound, part| {
        let visible: Vec<Name> = rows.iter().filter(|x| !bound.contains(x)).cloned().collect();
        parts.push(replace(part, &visible, f));
    });
    Ok(term.with_parts(parts.into_iter().collect::<Result<Vec<_>>>()?))
}

impl Grouping {
    pub fn has_aggregates(&self) -> bool {
        self.members.get().is_some()
    }

    /// Those through which the select list reads the rows, or their groups.
    pub fn variables(&self) -> Vec<Name> {
        let members = self.members.get().into_iter().flat_map(|own| [&own.bag, &own.set]);
        let masks = self.masks.borrow();
        let mut all = self.from.variables();
        all.extend(members.chain(masks.values()).cloned());
        all
    }

    /// A term that reads each column that the keys do, or that a member's record keeps.
    pub fn inputs(&self) -> Term {
        let kept = self.members.get().and_then(|members| members.kept.as_ref());
        Term::tuple([self.keys.record()].into_iter().chain(kept.map(|kept| kept.borrow().record())))
    }

    /// The keys that its rows come sorted by, for an aggregate that minds their order.
    pub fn inherit_order(&self) -> Vec<(Typed, Direction)> {
        self.keeps_order.set(true);
        self.from.clone().inherit_order()
    }

    /// `count(*)`
    pub fn size(&self, names: &mut Supply) -> Result<Term> {
        Ok(Term::name(&self.members(names)?.bag).count(Mode::Null))
    }

    /// The aggregates of its groups that `terms` have, each once.
    pub fn aggregates_in<'t>(&self, terms: impl Iterator<Item = &'t Term>) -> Vec<Term> {
        let is_members = |rows: &Term| {
            let rows = if let Kind::For(_, source, _) = rows.kind() { source } else { rows };
            let is_own =
                |x: &Name| self.members.get().is_some_and(|own| [&own.bag, &own.set].contains(&x));
            matches!(rows.kind(), Kind::Var(x) if is_own(x))
        };
        let mut found: Vec<Term> = Vec::new();
        for term in terms {
            term.visit(&mut |m| {
                if matches!(m.kind(), Kind::Aggregate(..) | Kind::Operation(..))
                    && is_members(&m.parts()[0])
                    && found.iter().all(|earlier| !earlier.alpha_eq(m))
                {
                    found.push(m.clone());
                }
            });
        }
        found
    }

    fn members(&self, names: &mut Supply) -> Result<&Members> {
        if let Some(members) = self.members.get() {
            return Ok(members);
        }
        let (variable, kept) = match &self.from.generators[..] {
            [only] if !matches!(only.source.kind(), Kind::FullJoin(_, _, _, _)) => {
                (only.name.clone(), None)
            }
            _ => (names.fresh("r"), Some(RefCell::default())),
        };
        let members =
            Members { variable, bag: names.fresh("rows"), set: names.fresh("rows"), kept };
        // A member's record starts with the columns of the keys.
        self.over_member(&self.keys.record(), &members)?;
        Ok(self.members.get_or_init(|| members))
    }

    /// The argument of an aggregate, as a term over one of the members.
    pub fn aggregated(&self, argument: &Term, names: &mut Supply) -> Result<(&Members, Term)> {
        let members = self.members(names)?;
        let masks = self.masks.borrow();
        if masks.values().chain([&members.bag, &members.set]).any(|name| argument.mentions(name)) {
            return Err(Error::new("an aggregate cannot stand inside another")
                .help("work out the inner one in a subquery in FROM"));
        }
        Ok((members, self.over_member(argument, members)?))
    }

    /// A term over the rows of `FROM`, as one over [`Members::variable`].
    fn over_member(&self, term: &Term, members: &Members) -> Result<Term> {
        let Some(kept) = &members.kept else { return Ok(term.clone()) };
        let field = |column: &Term| {
            let label = kept.borrow_mut().include(Typed::new(column.clone(), SqlType::Nested));
            // The type may say that this is an int made exact.
            Term::name(&members.variable).field(&label).with_type(column.ty().clone())
        };
        replace(term, &self.from.variables(), &mut |part| Ok(part.is_path().then(|| field(part))))
    }

    /// For each grouping set, the comprehension over its groups.
    pub fn blocks(
        &self,
        fields: &Fields,
        having: Option<&Term>,
        names: &mut Supply,
    ) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        for set in &self.sets {
            let mut fields = fields.clone();
            for (_, value) in &mut fields.0 {
                value.term = self.within(set, &self.with_blanks(&value.term, names)?)?;
            }
            let having =
                having.map(|m| self.within(set, &self.with_blanks(m, names)?)).transpose()?;
            let keys = self.keys.0.iter().filter(|(label, _)| set.contains(label));
            blocks.push(self.block(Fields(keys.cloned().collect()), fields, having, names)?);
        }
        Ok(blocks)
    }

    /// `term`, in which a padded key has the most blanks that it has in its group.
    fn with_blanks(&self, term: &Term, names: &mut Supply) -> Result<Term> {
        replace(term, &self.from.variables(), &mut |part| {
            let Some((_, key)) = self.padded.iter().find(|(own, _)| own.alpha_eq(part)) else {
                return Ok(self.keys.label_of(part).map(|_| part.clone()));
            };
            let (members, own) = self.aggregated(part, names)?;
            let longest = Aggregate { fold: Fold::Max, mode: Mode::Null };
            let shown =
                Term::aggregate(longest, &Term::name(&members.bag), &members.variable, &own);
            Ok(Some(Term::if_else(&key.is_null_test(), &null(), &shown)))
        })
    }

    /// `term` with null for each key that `set` lacks, and a number for each `GROUPING`.
    fn within(&self, set: &[Name], term: &Term) -> Result<Term> {
        let as_key = |part: &Term| {
            let (label, key) = self.keys.0.iter().find(|(_, key)| key.term.alpha_eq(part))?;
            Some(match key.ty.base() {
                _ if set.contains(label) => part.clone(),
                Some(base) => null().annotated(&Type::Base(base)),
                None => null(),
            })
        };
        // A whole column may be a key that reads no row, as a constant is.
        let term = match as_key(term) {
            Some(key) => key.at(term.span()),
            None => replace(term, &self.from.variables(), &mut |part| Ok(as_key(part)))?,
        };
        let mask = |(labels, name): (&Vec<Name>, &Name)| {
            let bits =
                labels.iter().fold(0, |bits, label| 2 * bits + i64::from(!set.contains(label)));
            (name.clone(), int(bits))
        };
        Ok(term.subst_all(&self.masks.borrow().iter().map(mask).collect::<Vec<_>>()))
    }

    /// Whether `keys` include the whole primary key of `row`, and so decide its other columns.
    fn determines(&self, keys: &Fields, row: &Term) -> bool {
        self.from.keyed.iter().any(|(keyed, key)| {
            keyed.alpha_eq(row)
                && key.iter().all(|label| keys.label_of(&row.field(label)).is_some())
        })
    }

    /// Whether `part` is one of `keys`. A column that they decide becomes one, and any other column
    /// is refused.
    fn is_key(&self, part: &Term, keys: &mut Fields) -> Result<bool> {
        match part.kind() {
            _ if keys.label_of(part).is_some() => Ok(true),
            Kind::Field(row, _) if self.determines(keys, row) => {
                keys.include(Typed::new(part.clone(), SqlType::Nested));
                Ok(true)
            }
            // This is a field of a column that is a row.
            Kind::Field(row, _) if keys.label_of(row).is_some() => Ok(false),
            Kind::Field(row, name) if row.is_path() => {
                let message =
                    format!("the column `{name}` is neither grouped by nor inside an aggregate");
                Err(Error::new(message).at(part.span()).help(format!(
                    "a group has many values of it: add it to GROUP BY, or use an aggregate such \
                     as min({name})"
                )))
            }
            _ => Ok(false),
        }
    }

    /// The generator over the groups that `keys` make, with `having` as its filter.
    fn block(
        &self,
        mut keys: Fields,
        mut fields: Fields,
        mut having: Option<Term>,
        names: &mut Supply,
    ) -> Result<Block> {
        let members = self.members(names)?;
        let mut terms: Vec<&mut Term> =
            fields.0.iter_mut().map(|(_, value)| &mut value.term).chain(&mut having).collect();
        let rows = self.from.variables();
        // How a key is written depends on how many there are, so they are all found first.
        for term in &terms {
            replace(term, &rows, &mut |part| {
                Ok(self.is_key(part, &mut keys)?.then(|| part.clone()))
            })?;
        }
        // One key is bare, and several are a record.
        let key = match &keys.0[..] {
            [] => None,
            [(_, only)] => Some(self.over_member(&only.term, members)?),
            _ => Some(self.over_member(&keys.record(), members)?),
        };
        let mut from = self.from.clone();
        if self.keeps_order.get() {
            from.inherit_order();
        }
        let source = match &members.kept {
            Some(kept) => from.around(&kept.borrow().record()),
            None => from.rows(),
        };
        let aggregates: usize =
            terms.iter().map(|m| m.occurrences(&members.bag) + m.occurrences(&members.set)).sum();
        let is_table = matches!(source.kind(), Kind::Stored(_, _));
        let mut generators = Vec::new();
        let [set, bag] = if key.is_none() && (aggregates <= 1 || is_table) {
            // There is one group, and nothing is gained by naming it.
            [source.distinct(), source]
        } else {
            let groups = Kind::Group(source, key.map(|key| (members.variable.clone(), key)));
            let generator =
                Generator::new(names.fresh("g"), SqlType::Nested, Term::unchecked(groups));
            let (key, all) = (generator.row.term.field(&KEY), generator.row.term.field(&ROWS));
            for term in &mut terms {
                **term = replace(term, &rows, &mut |part| {
                    let own =
                        |label| if keys.0.len() == 1 { key.clone() } else { key.field(&label) };
                    Ok(keys.label_of(part).map(|label| own(label).with_type(part.ty().clone())))
                })?;
            }
            generators.push(generator);
            [all.clone(), all]
        };
        for term in terms {
            *term = term.subst_all(&[
                (members.set.clone(), set.clone()),
                (members.bag.clone(), bag.clone()),
            ]);
        }
        let (filter, conditions) = (having.as_ref().and_then(Term::span), Vec::from_iter(having));
        Ok(Block {
            from: Qualifiers { generators, conditions, filter, ..Qualifiers::default() },
            fields,
        })
    }
}
