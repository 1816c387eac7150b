//! The keywords of the calculus and of SQL, by what they do. A word may have several roles.

use std::collections::HashSet;
use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    /// Reserved in the calculus, as by `keyword` in `grammar.pest`.
    Term,
    /// A keyword of the calculus only in its place.
    Soft,
    /// Something must follow it in a term.
    Infix,
    /// Starts a statement of SQL that students write.
    Statement,
    /// Starts any other statement of SQL.
    Verb,
    /// Something must follow it in a query.
    Query,
    /// Ends an entry of a select list, and so is never taken for its alias.
    Clause,
    /// An operator of some engine, and yet an alias where no operand follows.
    Operator,
    /// Shows that a formula is SQL, and not a term with a slip in it.
    Condition,
    /// With `Statement` and `Query`, what a misspelt word of SQL may have meant.
    Common,
    /// No name of a table or column in PostgreSQL 18: `R` and `T` in `pg_get_keywords()`.
    Reserved,
    /// The other words that we quote as names: `C` there, and the rest of SQLite's keywords.
    Restricted,
}

#[rustfmt::skip]
const KEYWORDS: &[(Role, &str)] = &[
    (Role::Term,
        "and bigunion case create drop else empty except false fun handle if in insert intersect
         is isNull let none not null of or select some then true union where with"),
    (Role::Soft, "default distinct from inl inr like optional required table unknown values"),
    (Role::Infix,
        "and between bigunion else except fun in intersect is like not of or then union vs where
         with"),
    (Role::Statement, "select with insert update delete create drop alter truncate"),
    (Role::Verb,
        "abort analyse analyze begin call cluster comment commit copy discard do end explain
         grant lock merge pragma refresh reindex release replace reset revoke rollback savepoint
         security set start use vacuum"),
    (Role::Query,
        "all and any as between by case cross distinct else except exists from full group having
         in inner intersect into is join left like limit natural offset on or order outer right
         select then union using when where"),
    (Role::Clause,
        "as except fetch for from group having intersect into limit offset on order returning
         union where window with"),
    (Role::Operator,
        "and between collate div glob ilike in is like match member not operator or regexp rlike
         similar xor"),
    (Role::Condition,
        "all any between cast escape extract ilike isnull notnull position select some substring
         trim values when"),
    (Role::Common,
        "asc check column constraint default desc end false first foreign index key last not null
         nulls primary references set table true unique values view"),
    (Role::Reserved,
        "all analyse analyze and any array as asc asymmetric authorization binary both case cast
         check collate collation column concurrently constraint create cross current_catalog
         current_date current_role current_schema current_time current_timestamp current_user
         default deferrable desc distinct do else end except false fetch for foreign freeze from
         full grant group having ilike in initially inner intersect into is isnull join lateral
         leading left like limit localtime localtimestamp natural not notnull null offset on only
         or order outer overlaps placing primary references returning right select session_user
         similar some symmetric system_user table tablesample then to trailing true union unique
         user using variadic verbose when where window with"),
    (Role::Restricted,
        "between bigint bit boolean char character coalesce dec decimal exists extract float
         greatest grouping inout int integer interval json json_array json_arrayagg json_exists
         json_object json_objectagg json_query json_scalar json_serialize json_table json_value
         least merge_action national nchar none normalize nullif numeric out overlay position
         precision real row setof smallint substring time timestamp treat trim values varchar
         xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi
         xmlroot xmlserialize xmltable abort action add after alter always attach autoincrement
         before begin by cascade commit conflict current database deferred delete detach drop
         each escape exclude exclusive explain fail filter first following generated glob groups
         if ignore immediate index indexed insert instead key last match materialized no nothing
         nulls of others over partition plan pragma preceding query raise range recursive regexp
         reindex release rename replace restrict rollback rows savepoint set temp temporary ties
         transaction trigger unbounded update vacuum view virtual without"),
];

impl Role {
    pub fn words(self) -> impl Iterator<Item = &'static str> {
        let own = KEYWORDS.iter().filter(move |(role, _)| *role == self);
        own.flat_map(|(_, words)| words.split_whitespace())
    }

    /// Whether `word` has this role, in any case.
    pub fn has(self, word: &str) -> bool {
        static INDEX: LazyLock<HashSet<(Role, String)>> = LazyLock::new(|| {
            let entries = |role: Role| role.words().map(move |word| (role, word.to_lowercase()));
            KEYWORDS.iter().flat_map(|(role, _)| entries(*role)).collect()
        });
        INDEX.contains(&(self, word.to_ascii_lowercase()))
    }
}
