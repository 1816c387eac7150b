//! A counterexample's tables as SQL that Tertium and PostgreSQL both load.

use crate::calculus::tables::{
    ColumnDefault, ColumnType, ForeignKey, Key, KeyKind, KeyPart, Match, Nulls, PUBLIC, SqlType,
};
use crate::calculus::{Name, Type, Value, scalar};
use crate::sql::Dialect::Postgres;
use crate::sql::write::quote;
use crate::support::wording::join;
use crate::verify::equiv::{Declared, Filled};

/// Whether it has SQL's types or constraints, which a `table` statement would lose.
pub fn is_sql(Filled { table, .. }: &Filled) -> bool {
    let is_flat = table.fields.types().all(|ty| ty.scalar().is_some());
    is_flat && (!table.constraints.types.is_empty() || table.constraints.restricts_rows())
}

fn name(name: &Name) -> String {
    quote::name(name, Postgres)
}

/// A table or a type, with its schema.
fn full(own: &Name, table: &Declared) -> String {
    match table.catalogue.split(own) {
        (PUBLIC, _) => name(own),
        (schema, own) => {
            format!("{}.{}", quote::name(schema, Postgres), quote::name(own, Postgres))
        }
    }
}

fn names<'a>(names: impl IntoIterator<Item = &'a Name>) -> String {
    join(names.into_iter().map(name), ", ")
}

/// The column's type says how to read it, so it needs no cast.
fn cell(value: &Value, ty: Option<&ColumnType>) -> String {
    match value {
        // Without its zone, a server would read it in its own.
        Value::Timestamp(_) if ty.is_some_and(|own| own.ty == SqlType::TimestampTz) => {
            format!("'{}+00'", scalar::to_text(value))
        }
        Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Decimal(_) => {
            scalar::to_text(value)
        }
        _ => quote::constant(&Value::string(scalar::to_text(value)), Postgres),
    }
}

/// On one line if it fits, and otherwise with a line for each item.
fn laid_out(head: &str, items: &[String], end: &str, width: usize) -> String {
    let line = format!("{head}{}{end}", items.join(", "));
    if line.chars().count() <= width {
        return line;
    }
    format!("{}\n  {}{end}", head.trim_end(), items.join(",\n  "))
}

fn column(table: &Declared, parents: &[&Declared], label: &Name, ty: &Type) -> String {
    let declared = table.constraints.types.get(label).cloned();
    let declared = declared.unwrap_or_else(|| ColumnType::from(SqlType::of(&ty.implicit())));
    let own_enum =
        table.enums.iter().find(|(_, labels)| declared.ty == SqlType::Enum(labels.clone()));
    let type_name = own_enum.map_or_else(|| declared.to_string(), |(own, _)| full(own, table));
    let mut text = format!("{} {type_name}", name(label));
    if table.constraints.primary_key().is_some_and(|key| key == [label.clone()]) {
        text += " primary key";
    } else if !ty.is_option() {
        text += " not null";
    }
    // PostgreSQL does not let a child repeat how a column is generated.
    if let Some(ColumnDefault::Generated(formula)) = table.constraints.defaults.get(label)
        && parents.iter().all(|parent| parent.fields.get(label).is_none())
    {
        text += &format!(" generated always as ({}) stored", formula.source);
    }
    text
}

fn nulls(key: &Key) -> &'static str {
    if key.nulls == Nulls::NotDistinct { " nulls not distinct" } else { "" }
}

fn index(table: &Declared, key: &Key) -> String {
    let parts = key.parts.iter().map(|part| match part {
        KeyPart::Column(label) => name(label),
        KeyPart::Computed(formula) => format!("({})", formula.source),
    });
    let filter =
        key.filter.as_ref().map_or(String::new(), |filter| format!(" where {}", filter.source));
    let (own, parts) = (full(&table.name, table), join(parts, ", "));
    format!("create unique index on {own} ({parts}){}{filter};", nulls(key))
}

fn reference(key: &ForeignKey, table: &Declared) -> String {
    let matching = if key.matching == Match::Full { " match full" } else { "" };
    let (own, targets) = (names(&key.columns), names(&key.parent_columns));
    format!("foreign key ({own}) references {} ({targets}){matching}", full(&key.parent, table))
}

/// Those of `tables` that `child` inherits from directly, and that a query reads.
fn parents<'a>(child: &Declared, tables: &'a [Filled]) -> Vec<&'a Declared> {
    let is_parent =
        |own: &&Declared| own.is_read && child.constraints.lineage.parents.contains(&own.name);
    tables.iter().map(|filled| &*filled.table).filter(is_parent).collect()
}

/// `CREATE TABLE` with these of its `references`, and then what that cannot say.
fn creation(
    table: &Declared,
    references: &[&ForeignKey],
    tables: &[Filled],
    width: usize,
) -> Vec<String> {
    let (own, parents) = (full(&table.name, table), parents(table, tables));
    let mut items: Vec<String> =
        table.fields.iter().map(|(label, ty)| column(table, &parents, label, ty)).collect();
    let mut later = Vec::new();
    for key in &table.constraints.keys {
        match (key.columns(), key.kind) {
            (Some(columns), KeyKind::Primary) if columns.len() == 1 => {}
            (Some(columns), KeyKind::Primary) => {
                items.push(format!("primary key ({})", names(&columns)))
            }
            (Some(columns), _) => items.push(format!("unique{} ({})", nulls(key), names(&columns))),
            (None, _) => later.push(index(table, key)),
        }
    }
    items.extend(references.iter().map(|key| reference(key, table)));
    for check in &table.constraints.checks {
        let lacks = |Filled { table: child, .. }: &Filled| {
            table.descendants.contains(&child.name) && !child.constraints.has_check(check)
        };
        let end = if tables.iter().any(lacks) { " no inherit" } else { "" };
        items.push(format!("check ({}){end}", check.condition.source));
    }
    for (label, _) in table.fields.iter().filter(|(_, ty)| ty.is_option()) {
        if parents.iter().any(|parent| parent.fields.get(label).is_some_and(Type::is_base)) {
            later.push(format!("alter table {own} alter {} drop not null;", name(label)));
        }
    }
    let inherited = join(parents.iter().map(|own| full(&own.name, table)), ", ");
    let end = if parents.is_empty() { ");".into() } else { format!(") inherits ({inherited});") };
    [vec![laid_out(&format!("create table {own} ("), &items, &end, width)], later].concat()
}

/// One statement for all the rows, since they may refer to one another.
pub fn insertion(Filled { table, rows }: &Filled, width: usize) -> Option<String> {
    let is_given = |label: &&Name| {
        !matches!(table.constraints.defaults.get(*label), Some(ColumnDefault::Generated(_)))
    };
    let given: Vec<&Name> = table.fields.labels().filter(is_given).collect();
    let ty = table.row_type();
    let row = |row: &Value| {
        let cell = |label: &&Name| {
            Some(cell(row.field(&ty, label).ok()?, table.constraints.types.get(*label)))
        };
        format!("({})", join(given.iter().filter_map(cell), ", "))
    };
    // A child's inherited columns come first, wherever they stand here.
    let columns =
        if given.len() < table.fields.len() || !table.constraints.lineage.parents.is_empty() {
            format!(" ({})", names(given.clone()))
        } else {
            String::new()
        };
    let head = format!("insert into {}{columns} values ", full(&table.name, table));
    (!rows.is_empty())
        .then(|| laid_out(&head, &rows.iter().map(row).collect::<Vec<_>>(), ";", width))
}

/// The statements for those of `tables` that are SQL's, parents first. A reference that closes a
/// cycle is added last, and one to a table that is not there, which no row uses, is left out.
pub fn statements(tables: &[Filled], width: usize) -> Vec<String> {
    let mut rest: Vec<&Filled> = tables.iter().filter(|filled| is_sql(filled)).collect();
    let (mut made, mut enums): (Vec<&Name>, Vec<&Name>) = (Vec::new(), Vec::new());
    let (mut statements, mut closing) = (Vec::new(), Vec::new());
    while !rest.is_empty() {
        let is_made = |name: &Name| rest.iter().all(|other| other.table.name != *name);
        let can_inherit = |own: &&Filled| own.table.constraints.lineage.parents.iter().all(is_made);
        let is_ready = |own: &&Filled| {
            let mut parents = own.table.constraints.foreign_keys.iter().map(|key| &key.parent);
            can_inherit(own) && parents.all(|parent| *parent == own.table.name || is_made(parent))
        };
        let first = rest.iter().position(is_ready).or_else(|| rest.iter().position(can_inherit));
        let next = rest.remove(first.unwrap_or(0));
        let table = &next.table;
        made.push(&table.name);
        for own in table.enums.iter().map(|(own, _)| own).chain([&table.name]) {
            let schema = table.catalogue.split(own).0;
            let create = format!("create schema {};", quote::name(schema, Postgres));
            if schema != PUBLIC && !statements.contains(&create) {
                statements.push(create);
            }
        }
        for (own, labels) in &table.enums {
            if !enums.contains(&own) {
                enums.push(own);
                let labels =
                    join(labels.iter().map(|label| cell(&Value::string(label), None)), ", ");
                statements.push(format!("create type {} as enum ({labels});", full(own, table)));
            }
        }
        let mut references = Vec::new();
        for key in &table.constraints.foreign_keys {
            if made.contains(&&key.parent) {
                references.push(key);
            } else if rest.iter().any(|other| other.table.name == key.parent) {
                let own = full(&table.name, table);
                closing.push(format!("alter table {own} add {};", reference(key, table)));
            }
        }
        statements.extend(creation(table, &references, tables, width));
        statements.extend(insertion(next, width));
    }
    [statements, closing].concat()
}
