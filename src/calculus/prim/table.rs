//! The table of primitives, which feeds parsing, printing, typing, evaluation, help and SQL.

use super::{Info, Level, OnNull, Risk, Signature, Syntax};
use crate::calculus::Base::{
    self, Bool, Date, Decimal, Float, Int, Interval, String as Str, Time, Timestamp,
};
use crate::calculus::{Value, number_format, numbers, real, regex, scalar, text, time};

macro_rules! primitives {
    ($($prim:ident $name:literal $syntax:expr, $signature:expr, $on_null:ident, $risk:ident,
       $meaning:expr, $sql:expr, $doc:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Prim { $($prim),* }

        impl Prim {
            pub const ALL: &[Prim] = &[$(Prim::$prim),*];
        }

        pub(super) static TABLE: &[Info] = {
            use {Level as L, Signature::*, Syntax::*};
            &[$(Info {
                name: $name, syntax: $syntax, signature: $signature, on_null: OnNull::$on_null,
                risk: Risk::$risk, meaning: $meaning, sql: $sql, doc: $doc,
            }),*]
        };
    };
}

const WRITER: [&str; 2] = ["", ""];

primitives! {
    Or "or" Infix(L::Or), Fixed(&[Bool, Bool], Bool), Kleene, Total, scalar::or, WRITER,
        "True if either side is, even if the other is null.";
    And "and" Infix(L::And), Fixed(&[Bool, Bool], Bool), Kleene, Total, scalar::and, WRITER,
        "False if either side is, even if the other is null.";
    Not "not" Prefix(L::Not), Fixed(&[Bool], Bool), Strict, Total,
        |v| Ok(Value::Bool(!v[0].holds()?)), WRITER, "Negation; `not null` is null.";
    IsTrue "is true" Postfix, Fixed(&[Bool], Bool), Test, Total,
        |v| Ok(Value::Bool(v[0].holds()?)), WRITER, "Whether a condition is true.";
    IsFalse "is false" Postfix, Fixed(&[Bool], Bool), Test, Total,
        |v| Ok(Value::Bool(v[0].as_truth()? == Some(false))), WRITER, "Whether a condition is false.";
    IsUnknown "is unknown" Postfix, Fixed(&[Bool], Bool), Test, Total,
        |v| Ok(Value::Bool(v[0].as_truth()?.is_none())), WRITER, "Whether a condition is null.";
    Same "is not distinct from" Infix(L::Is), Equality, Test, Total,
        |v| Ok(Value::Bool(scalar::same(&v[0], &v[1]))), WRITER,
        "Equality in which null is the same as null; never null itself.";
    Eq "=" Infix(L::Compare), Equality, Strict, Total,
        |v| Ok(Value::from_truth(scalar::equal(&v[0], &v[1]))), WRITER,
        "Equality. On records it is SQL's row comparison; on options it is structural.";
    Ne "<>" Infix(L::Compare), Equality, Strict, Total,
        |v| Ok(Value::from_truth(scalar::equal(&v[0], &v[1]).map(|b| !b))), WRITER,
        "The negation of `=`.";
    Lt "<" Infix(L::Compare), Ordering, Strict, Total,
        |v| Ok(Value::Bool(scalar::compare(&v[0], &v[1]).is_lt())), WRITER,
        "Less than. Strings order by code point.";
    Le "<=" Infix(L::Compare), Ordering, Strict, Total,
        |v| Ok(Value::Bool(scalar::compare(&v[0], &v[1]).is_le())), WRITER, "At most.";
    Gt ">" Infix(L::Compare), Ordering, Strict, Total,
        |v| Ok(Value::Bool(scalar::compare(&v[0], &v[1]).is_gt())), WRITER, "Greater than.";
    Ge ">=" Infix(L::Compare), Ordering, Strict, Total,
        |v| Ok(Value::Bool(scalar::compare(&v[0], &v[1]).is_ge())), WRITER, "At least.";
    Concat "||" Infix(L::Concat), Fixed(&[Str, Str], Str), Strict, Total, text::concat, WRITER,
        "Joins two strings.";
    Add "+" Infix(L::Add), Arithmetic(2), Strict, Overflow,
        numbers::add, WRITER, "Addition.";
    Sub "-" Infix(L::Add), Arithmetic(2), Strict, Overflow,
        numbers::subtract, WRITER, "Subtraction.";
    Mul "*" Infix(L::Multiply), Arithmetic(2), Strict, Overflow,
        numbers::multiply, WRITER, "Multiplication.";
    Div "/" Infix(L::Multiply), Arithmetic(2), Strict, Partial, numbers::divide, WRITER,
        "Division; on ints it truncates towards zero.";
    Mod "%" Infix(L::Multiply), Fixed(&[Int, Int], Int), Strict, Partial, numbers::remainder, WRITER,
        "The remainder, with the sign of the left side.";
    Neg "-" Prefix(L::Negate), Arithmetic(1), Strict, Overflow,
        |v| numbers::unary(v, i64::checked_neg, |d| Ok(d.negated()), |x| -x), WRITER, "Negation of a number.";
    Abs "abs" Call, Arithmetic(1), Strict, Overflow,
        |v| numbers::unary(v, i64::checked_abs, |d| Ok(d.abs()), f64::abs), ["abs($1)", "abs($1)"],
        "The absolute value.";
    Round "round" Call, Arithmetic(1), Strict, Total, |v| numbers::unary(v, Some, |d| d.round(0), f64::round),
        ["round($1)", "(trunc($1) + trunc(2 * ($1 - trunc($1))))"],
        "The nearest whole number; halves go away from zero.";
    Floor "floor" Call, Arithmetic(1), Strict, Total, |v| numbers::unary(v, Some, crate::calculus::Decimal::floor, f64::floor),
        ["floor($1)", "floor($1)"], "Rounds down to a whole number.";
    Ceil "ceil" Call, Arithmetic(1), Strict, Total, |v| numbers::unary(v, Some, crate::calculus::Decimal::ceil, f64::ceil),
        ["ceil($1)", "ceil($1)"], "Rounds up to a whole number.";
    Length "length" Call, Fixed(&[Str], Int), Strict, Total, text::length,
        ["length($1)", "length($1)"], "The number of characters.";
    Upper "upper" Call, Fixed(&[Str], Str), Strict, Total,
        |v| text::recase(v, char::to_uppercase), ["upper($1)", "upper($1)"],
        "A string in upper case.";
    Lower "lower" Call, Fixed(&[Str], Str), Strict, Total,
        |v| text::recase(v, char::to_lowercase), ["lower($1)", "lower($1)"],
        "A string in lower case.";
    Trim "trim" Call, Fixed(&[Str], Str), Strict, Total, text::trim, ["trim($1)", "trim($1)"],
        "Removes the spaces at both ends of a string.";
    Substr "substr" Call, Fixed(&[Str, Int, Int], Str), Strict, Partial, text::substr, WRITER,
        "`substr(s, from, n)` is the n characters of s that start at position from. The first is 1.";
    Replace "replace" Call, Fixed(&[Str, Str, Str], Str), Strict, Total, text::replace,
        ["replace($1, $2, $3)", "replace($1, $2, $3)"],
        "`replace(s, old, new)` replaces every occurrence.";
    Like "like" Call, Fixed(&[Str, Str], Bool), Strict, Partial, text::like, WRITER,
        "`like(s, pattern)` or `s like pattern`: % is any text, _ any character, \\ escapes. Case matters.";
    Year "year" Call, Fixed(&[Date], Int), Strict, Total,
        |v| scalar::date_part(v, |d| d.year().into()),
        ["CAST(strftime('%Y', $1) AS INTEGER)", "CAST(EXTRACT(YEAR FROM $1) AS bigint)"],
        "A date's year.";
    Month "month" Call, Fixed(&[Date], Int), Strict, Total,
        |v| scalar::date_part(v, |d| d.month().into()),
        ["CAST(strftime('%m', $1) AS INTEGER)", "CAST(EXTRACT(MONTH FROM $1) AS bigint)"],
        "A date's month, from 1 to 12.";
    Day "day" Call, Fixed(&[Date], Int), Strict, Total,
        |v| scalar::date_part(v, |d| d.day().into()),
        ["CAST(strftime('%d', $1) AS INTEGER)", "CAST(EXTRACT(DAY FROM $1) AS bigint)"],
        "A date's day of the month.";
    AddDays "addDays" Call, Fixed(&[Date, Int], Date), Strict, Overflow, scalar::add_days,
        ["date($1, $2 || ' days')", "($1 + $2)"],
        "`addDays(d, n)` is n days after d.";
    DaysBetween "daysBetween" Call, Fixed(&[Date, Date], Int), Strict, Total, scalar::days_between,
        ["CAST(julianday($2) - julianday($1) AS INTEGER)", "CAST($2 - $1 AS bigint)"],
        "`daysBetween(a, b)` is the number of days from a to b.";
    ToInt "toInt" Call, Conversion(&[Int, Float, Str, Bool, Decimal], Int), Strict, Partial,
        |v| scalar::convert(&v[0], Int), WRITER,
        "Truncates a number, reads a string, or gives 1 for true and 0 for false.";
    ToFloat "toFloat" Call, Conversion(&[Int, Float, Str, Decimal], Float), Strict, Partial,
        |v| scalar::convert(&v[0], Float), WRITER, "Widens a number or reads a string.";
    ToString "toString" Call, Conversion(Base::ALL, Str), Strict, Total,
        |v| scalar::convert(&v[0], Str), WRITER, "Any base value as text.";
    ToDate "toDate" Call, Conversion(&[Str, Date, Timestamp], Date), Strict, Partial,
        |v| scalar::convert(&v[0], Date), WRITER, "Reads a date, such as 2024-01-31, or takes a timestamp's.";
    ToDecimal "toDecimal" Call, Conversion(&[Int, Float, Str, Decimal], Decimal), Strict, Partial,
        |v| scalar::convert(&v[0], Decimal), WRITER,
        "Widens an int, keeps 15 digits of a float, or reads a string.";
    ToBool "toBool" Call, Conversion(&[Str, Bool], Bool), Strict, Partial, scalar::to_bool, WRITER,
        "Reads true, yes, on or 1, their opposites, or the first letters of one.";
    ToTimestamp "toTimestamp" Call, Conversion(&[Str, Date, Timestamp], Timestamp), Strict, Partial,
        |v| scalar::convert(&v[0], Timestamp), WRITER,
        "A date's midnight, or a string read as a timestamp. A time with a zone is moved to UTC.";
    ToLocalTimestamp "toLocalTimestamp" Call, Fixed(&[Str], Timestamp), Strict, Partial,
        scalar::to_local_timestamp, WRITER, "Reads a timestamp, and drops any zone after it.";
    ToTime "toTime" Call, Conversion(&[Str, Timestamp, Interval, Time], Time), Strict, Partial,
        |v| scalar::convert(&v[0], Time), WRITER,
        "The time of day in a string or a timestamp, or an interval after midnight.";
    ToInterval "toInterval" Call, Conversion(&[Str, Time, Interval], Interval), Strict, Partial,
        |v| scalar::convert(&v[0], Interval), WRITER,
        "Reads an interval, or gives a time's distance from midnight.";

    ModDecimal "modDecimal" Call, Fixed(&[Decimal, Decimal], Decimal), Strict, Partial,
        numbers::remainder, WRITER, "`%` for decimals.";
    RoundTo "roundTo" Call, Fixed(&[Decimal, Int], Decimal), Strict, Overflow,
        |v| numbers::to_places(v, crate::calculus::Decimal::round), WRITER,
        "`roundTo(x, n)` is a decimal rounded to n places; halves go away from zero.";
    ToNumeric "toNumeric" Call, Fixed(&[Decimal, Int, Int], Decimal), Strict, Partial,
        numbers::to_numeric, WRITER,
        "`toNumeric(x, p, s)` rounds to s places, and fails if that leaves more than p digits.";
    TruncateTo "truncateTo" Call, Fixed(&[Decimal, Int], Decimal), Strict, Total,
        |v| numbers::to_places(v, crate::calculus::Decimal::truncate), WRITER,
        "`truncateTo(x, n)` is a decimal cut off after n places.";
    Sqrt "sqrt" Call, Real(1), Strict, Partial, numbers::sqrt, WRITER, "The square root.";
    Power "power" Call, Real(2), Strict, Partial, numbers::power, WRITER,
        "`power(x, y)` is x to the power y.";
    Exp "exp" Call, Real(1), Strict, Partial, numbers::exp, WRITER, "e to the power of a number.";
    Ln "ln" Call, Real(1), Strict, Partial, numbers::ln, WRITER, "The natural logarithm.";
    Log "log" Call, Real(2), Strict, Partial, numbers::log, WRITER,
        "`log(b, x)` is the logarithm of x to the base b.";
    FloatText "floatText" Call, Fixed(&[Float], Str), Strict, Total, numbers::float_text, WRITER,
        "A float as PostgreSQL prints it, with no `.0` on a whole one.";
    FormatDecimal "formatDecimal" Call, Fixed(&[Decimal, Str], Str), Strict, Partial,
        number_format::of_decimal, ["", "to_char($1, $2)"],
        "`formatDecimal(x, \"FM9,990.00\")` writes x as SQL's to_char does.";
    FormatFloat "formatFloat" Call, Fixed(&[Float, Str], Str), Strict, Partial,
        number_format::of_float, ["", "to_char($1 + 0, $2)"], "`formatDecimal` for floats.";
    ToReal "toReal" Call, Fixed(&[Float], Float), Strict, Overflow, |v| real::round(&v[0]),
        ["", "CAST(CAST(CAST($1 AS real) AS text) AS float8)"],
        "Rounds to SQL's `real`, and keeps only the digits that are printed for that.";
    WidenReal "widenReal" Call, Fixed(&[Float], Float), Strict, Overflow, |v| real::widen(&v[0]),
        // Multiplying by 2^29 + 1 splits off the first 24 bits of a float.
        ["($1 * 536870913.0 - ($1 * 536870913.0 - $1))", "CAST(CAST($1 AS real) AS float8)"],
        "The exact value of a `real`: for 0.1 it is 0.10000000149011612.";
    RealText "realText" Call, Fixed(&[Float], Str), Strict, Overflow,
        |v| real::text(&v[0]).map(Value::string), ["", "CAST(CAST($1 + 0 AS real) AS text)"],
        "A `real` as PostgreSQL prints it.";
    RealToDecimal "realToDecimal" Call, Fixed(&[Float], Decimal), Strict, Overflow,
        |v| real::to_decimal(&v[0]), ["", "CAST(CAST($1 AS real) AS numeric)"],
        "A `real` as a decimal, rounded to six digits.";
    AsSmallint "asSmallint" Call, Fixed(&[Int], Int), Strict, Partial,
        |v| numbers::in_range::<i16>(&v[0], "smallint"), WRITER,
        "The same int, or an error if it needs more than 16 bits.";
    AsInteger "asInteger" Call, Fixed(&[Int], Int), Strict, Partial,
        |v| numbers::in_range::<i32>(&v[0], "integer"), WRITER,
        "The same int, or an error if it needs more than 32 bits.";
    ToUuid "toUuid" Call, Fixed(&[Str], Str), Strict, Partial, |v| text::to_uuid(&v[0]),
        ["", "CAST(CAST($1 AS uuid) AS text)"], "A UUID in its standard spelling, or an error.";
    Require "require" Call, Fixed(&[Bool, Str], Bool), Strict, Partial, scalar::require,
        ["", "CAST(CASE WHEN $1 THEN 't' || left($2, 0) WHEN NOT $1 THEN 'error: ' || $2 END AS boolean)"],
        "`require(p, message)` is true if p is, and fails with the message if p is false.";

    TrimStart "trimStart" Call, Fixed(&[Str, Str], Str), Strict, Total, text::trim_start,
        ["ltrim($1, $2)", "ltrim($1, $2)"], "`trimStart(s, cs)` removes the leading characters of s that are in cs.";
    TrimEnd "trimEnd" Call, Fixed(&[Str, Str], Str), Strict, Total, text::trim_end,
        ["rtrim($1, $2)", "rtrim($1, $2)"], "`trimEnd(s, cs)` removes the trailing characters of s that are in cs.";
    PadStart "padStart" Call, Fixed(&[Str, Int, Str], Str), Strict, Total, text::pad_start, WRITER,
        "`padStart(s, n, fill)` cuts s to n characters, or pads it on the left with fill.";
    PadEnd "padEnd" Call, Fixed(&[Str, Int, Str], Str), Strict, Total, text::pad_end, WRITER,
        "`padEnd(s, n, fill)` cuts s to n characters, or pads it on the right with fill.";
    FirstChars "firstChars" Call, Fixed(&[Str, Int], Str), Strict, Total, text::first_chars, WRITER,
        "`firstChars(s, n)` is the first n characters, or all but the last -n.";
    LastChars "lastChars" Call, Fixed(&[Str, Int], Str), Strict, Total, text::last_chars, WRITER,
        "`lastChars(s, n)` is the last n characters, or all but the first -n.";
    Position "positionOf" Call, Fixed(&[Str, Str], Int), Strict, Total, text::position,
        ["instr($1, $2)", "strpos($1, $2)"],
        "`positionOf(s, part)` is the position of the first part in s, from 1, or 0 if there is none.";
    Repeat "repeated" Call, Fixed(&[Str, Int], Str), Strict, Total, text::repeat, WRITER,
        "`repeated(s, n)` is s, n times over.";
    Reverse "reversed" Call, Fixed(&[Str], Str), Strict, Total, text::reverse, WRITER,
        "A string backwards.";
    Capitalise "capitalised" Call, Fixed(&[Str], Str), Strict, Total, text::capitalise, WRITER,
        "With a capital at the start of each word, and small letters elsewhere.";
    SplitPart "splitPart" Call, Fixed(&[Str, Str, Int], Str), Strict, Partial, text::split_part,
        WRITER, "`splitPart(s, separator, n)` is the nth part of s, or the empty string.";
    Translate "replaceChars" Call, Fixed(&[Str, Str, Str], Str), Strict, Total, text::translate,
        WRITER, "`replaceChars(s, old, new)` replaces each character of old by the one at its position in new.";
    CodePoint "codePoint" Call, Fixed(&[Str], Int), Strict, Total, text::code_point,
        ["CASE WHEN $1 = '' THEN 0 ELSE unicode($1) END", "ascii($1)"], "The Unicode code point of the first character, or 0 for the empty string.";
    Character "fromCodePoint" Call, Fixed(&[Int], Str), Strict, Partial, text::character,
        ["", "chr($1)"], "The character with this Unicode code point.";
    RowField "rowField" Call, Fixed(&[Str], Str), Strict, Total, text::row_field, WRITER,
        "A string in quotes if it needs them, as PostgreSQL prints the fields of a row.";
    Matches "matchesRegex" Call, Fixed(&[Str, Str, Str], Bool), Strict, Partial, regex::matches,
        ["", "regexp_like($1, $2, $3)"],
        "`matchesRegex(s, regex, flags)` is SQL's `s ~ regex`. The flag \"i\" ignores case.";
    ReplaceRegex "replaceRegex" Call, Fixed(&[Str, Str, Str, Str], Str), Strict, Partial, regex::replace,
        ["", "regexp_replace($1, $2, $3, $4)"],
        "`replaceRegex(s, regex, new, flags)` replaces the first match, or with the flag \"g\" each.";
    SimilarRegex "similarRegex" Call, Fixed(&[Str, Str], Str), Strict, Partial, regex::from_similar,
        ["", "similar_to_escape($1, $2)"],
        "`similarRegex(pattern, escape)` is the regular expression for a pattern of SIMILAR TO.";

    MakeDate "makeDate" Call, Fixed(&[Int, Int, Int], Date), Strict, Partial, scalar::date_of,
        WRITER, "`makeDate(year, month, day)` is that date, or an error if there is none.";
    AddInterval "addInterval" Call, Fixed(&[Timestamp, Interval], Timestamp), Strict, Overflow,
        |v| time::add(v[0].as_timestamp()?, v[1].as_interval()?).map(Value::Timestamp), WRITER,
        "`addInterval(t, i)` is the timestamp i after t.";
    TimeBetween "timeBetween" Call, Fixed(&[Timestamp, Timestamp], Interval), Strict, Total,
        |v| Ok(Value::Interval(time::between(v[0].as_timestamp()?, v[1].as_timestamp()?))), WRITER,
        "`timeBetween(a, b)` is the interval from a to b, in days and time.";
    Age "ageAt" Call, Fixed(&[Timestamp, Timestamp], Interval), Strict, Total,
        |v| time::age(v[0].as_timestamp()?, v[1].as_timestamp()?).map(Value::Interval), WRITER,
        "`ageAt(t, birth)` is the interval from birth to t, in years, months, days and time.";
    SumIntervals "sumIntervals" Call, Fixed(&[Interval, Interval], Interval), Strict, Overflow,
        |v| v[0].as_interval()?.add(v[1].as_interval()?).map(Value::Interval), WRITER,
        "Adds two intervals.";
    NegateInterval "negateInterval" Call, Fixed(&[Interval], Interval), Strict, Overflow,
        |v| v[0].as_interval()?.negated().map(Value::Interval), WRITER, "An interval with its sign changed.";
    MultiplyInterval "multiplyInterval" Call, Fixed(&[Interval, Float], Interval), Strict, Overflow,
        |v| v[0].as_interval()?.times(v[1].as_float()?).map(Value::Interval), WRITER,
        "`multiplyInterval(i, x)` is i multiplied by x.";
    DivideInterval "divideInterval" Call, Fixed(&[Interval, Float], Interval), Strict, Partial,
        |v| v[0].as_interval()?.divided_by(v[1].as_float()?).map(Value::Interval), WRITER,
        "`divideInterval(i, x)` is i divided by x.";
    TimestampPart "timestampPart" Call, Fixed(&[Timestamp, Str], Decimal), Strict, Partial,
        |v| time::timestamp_part(v[1].as_str()?, v[0].as_timestamp()?).map(Value::Decimal), WRITER,
        "`timestampPart(t, \"hour\")` is a field of t, as SQL's EXTRACT gives it.";
    IntervalPart "intervalPart" Call, Fixed(&[Interval, Str], Decimal), Strict, Partial,
        |v| time::interval_part(v[1].as_str()?, v[0].as_interval()?).map(Value::Decimal), WRITER,
        "`intervalPart(i, \"day\")` is a field of i, as SQL's EXTRACT gives it.";
    StartOf "startOf" Call, Fixed(&[Timestamp, Str], Timestamp), Strict, Partial,
        |v| time::truncate(v[1].as_str()?, v[0].as_timestamp()?).map(Value::Timestamp), WRITER,
        "`startOf(t, \"month\")` rounds t down to that unit, as SQL's date_trunc does.";
    FormatTimestamp "formatTimestamp" Call, Fixed(&[Timestamp, Str], Str), Strict, Partial,
        |v| time::format(v[0].as_timestamp()?, v[1].as_str()?).map(Value::string), WRITER,
        "`formatTimestamp(t, \"DD Mon YYYY\")` writes t as SQL's to_char does.";
    ScanTimestamp "scanTimestamp" Call, Fixed(&[Str, Str], Timestamp), Strict, Partial,
        |v| time::scan(v[0].as_str()?, v[1].as_str()?).map(Value::Timestamp), WRITER,
        "`scanTimestamp(s, \"DD Mon YYYY\")` reads s as SQL's to_timestamp does.";
}
