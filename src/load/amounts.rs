//! Numbers as reports print them: `$9.50`, `9,50 €`, `(1,200.00)`, `80%`.
//!
//! The unit is dropped and never converted, so `9.5%` is 9.5.

use crate::support::wording::abridge;

const SIGNS: &str = "%％‰$＄¢£￡¤¥￥€₹₩₽₺₪₫₴₦₱₡₸₭₮₲₵฿₿元円원";
const NAMES: &str = "US$ A$ AU$ C$ CA$ HK$ NZ$ NT$ MX$ R$ S$ CN¥ JP¥ kr kr. Kr Kr. zł Kč Ft Fr. Rs \
    Rs. Rp RM lei руб руб. грн AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF \
    IDR ILS INR ISK JPY KES KRW MXN MYR NGN NOK NZD PHP PKR PLN RON RUB SAR SEK SGD THB TRY TWD \
    UAH USD VND ZAR";

/// A number that has a unit, or that is negative in an accountant's way.
pub struct Amount<'t> {
    /// As written, without a sign.
    digits: &'t str,
    is_negative: bool,
    /// Empty if there is none.
    pub unit: &'t str,
}

fn is_unit(text: &str) -> bool {
    match text.chars().count() {
        0 => true,
        1 => SIGNS.contains(text),
        _ => NAMES.split(' ').any(|name| name == text),
    }
}

fn is_sign(c: char) -> bool {
    matches!(c, '-' | '−' | '+' | '(' | ')')
}

impl<'t> Amount<'t> {
    pub fn parse(text: &'t str) -> Option<Amount<'t>> {
        let mut start = text.find(|c: char| c.is_ascii_digit())?;
        let end = text.rfind(|c: char| c.is_ascii_digit())? + 1;
        // The point belongs to the number in `$.50`, and to the unit in `Rs.50`.
        if let Some(before) = text[..start].strip_suffix(['.', ','])
            && !before.ends_with(char::is_alphabetic)
        {
            start -= 1;
        }
        let (before, after) = (&text[..start], &text[end..]);
        if after.is_empty() && before.chars().all(is_sign) {
            return None;
        }
        let signs = [before, after].map(|side| side.replace(|c| !is_sign(c), ""));
        let is_negative = match (signs[0].as_str(), signs[1].as_str()) {
            ("" | "+", "") => false,
            ("-" | "−", "") | ("", "-" | "−") | ("(", ")") => true,
            _ => return None,
        };
        let [before, after] = [before, after]
            .map(|side| side.trim_matches(|c: char| is_sign(c) || c.is_whitespace()));
        let unit = if after.is_empty() { before } else { after };
        (is_unit(before) && is_unit(after)).then_some(Amount {
            digits: &text[start..end],
            is_negative,
            unit,
        })
    }

    /// What `option` makes of this amount, which is `written` so.
    pub fn advice(&self, written: &str, option: &str) -> String {
        format!("{option} reads {} as {}", abridge(written, 30), abridge(self.bare(), 30))
    }

    /// The number alone, with its separators as they were.
    pub fn bare(&self) -> String {
        format!("{}{}", if self.is_negative { "-" } else { "" }, self.digits)
    }
}
