//! Dates as owners type them.

use super::DateOrder;
use crate::library::schema::rules::days_in_month;
use crate::library::template::DatePart;

/// In English, German, French, Spanish, Italian, Dutch and the Scandinavian languages.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio januari",
    "february februar février fevrier febrero febbraio februari",
    "march märz maerz mrz mars marzo maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maj",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août aout agosto augustus augusti",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre decembre diciembre dicembre desember",
];

type Parts = Vec<(DatePart, String)>;

/// On failure, the rest of a sentence that starts with the value.
pub fn parse(text: &str, order: Option<DateOrder>) -> Result<Parts, String> {
    let text = text.to_lowercase();
    let time_start = text.find(':').map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (date, time) = text.split_at(time_start.unwrap_or(text.len()));
    let date = if time.is_empty() { date } else { date.trim_end_matches(['t', ' ', ',']) };
    let [year, month, day] = calendar_date(date, order)?;
    if !(1..=days_in_month(year, month).unwrap_or(0)).contains(&day) {
        return Err("is not a date of the calendar".to_string());
    }
    let mut parts: Parts = [(DatePart::Year, year), (DatePart::Month, month), (DatePart::Day, day)]
        .map(|(part, number)| (part, number.to_string()))
        .into();
    if !time.is_empty() {
        parts.extend(time_of_day(time).ok_or("has a time that cannot be read; write it as 09:30 or 09:30:00+01:00")?);
    }
    Ok(parts)
}

fn calendar_date(text: &str, order: Option<DateOrder>) -> Result<[i64; 3], String> {
    let not_a_date = || "is not a date; write it as 2026-03-14, with the year in full".to_string();
    let mut words: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|word| !["", "de", "of"].contains(word)).collect();
    if let [compact] = words[..]
        && compact.len() == 8
        && compact.is_ascii()
        && ["19", "20"].contains(&&compact[..2])
    {
        words = vec![&compact[..4], &compact[4..6], &compact[6..]];
    }
    let [first, second, third] = words[..] else { return Err(not_a_date()) };
    let year = |word: &str| digits(word).filter(|_| word.len() == 4);
    let small = |word: &str| {
        digits(["st", "nd", "rd", "th", "er"].iter().find_map(|ending| word.strip_suffix(ending)).unwrap_or(word))
            .filter(|number| *number < 100)
    };
    let date = match (year(first), year(third), month_named(first), month_named(second)) {
        (Some(year), None, _, month) => {
            month.or(small(second)).zip(small(third)).map(|(month, day)| [year, month, day])
        }
        (None, Some(year), Some(month), None) => small(second).map(|day| [year, month, day]),
        (None, Some(year), None, Some(month)) => small(first).map(|day| [year, month, day]),
        (None, Some(year), None, None) => {
            let (a, b) = small(first).zip(small(second)).ok_or_else(not_a_date)?;
            Some(match order {
                Some(DateOrder::Dmy) => [year, b, a],
                Some(DateOrder::Mdy) => [year, a, b],
                // Wherever dates are written with points, the day comes first.
                None if a > 12 || a == b || text.contains('.') => [year, b, a],
                None if b > 12 => [year, a, b],
                None => {
                    return Err(format!("is ambiguous. Write {year}-{b:02}-{a:02} or {year}-{a:02}-{b:02}"));
                }
            })
        }
        _ => None,
    };
    date.ok_or_else(not_a_date)
}

/// A month's name, or a beginning of it that no other month shares.
fn month_named(word: &str) -> Option<i64> {
    let mut months =
        (1..).zip(MONTHS).filter(|(_, names)| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word)));
    match (months.next(), months.next()) {
        (Some((month, _)), None) => Some(month),
        _ => None,
    }
}

fn time_of_day(text: &str) -> Option<Parts> {
    let (clock, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !matches!(c, ':' | '.')).unwrap_or(text.len()));
    let mut fields = clock.split(':');
    let (mut hour, minute, second) = (digits(fields.next()?)?, digits(fields.next()?)?, fields.next());
    let mut zone = rest.trim();
    if let Some((half @ ("am" | "pm"), after)) = zone.split_at_checked(2) {
        hour = Some(hour).filter(|hour| (1..=12).contains(hour))? % 12 + if half == "pm" { 12 } else { 0 };
        zone = after.trim();
    }
    if hour > 23 || minute > 59 || fields.next().is_some() {
        return None;
    }
    let mut parts = vec![(DatePart::Hour, hour.to_string()), (DatePart::Minute, minute.to_string())];
    if let Some(second) = second {
        parts.push((DatePart::Second, second.parse::<f64>().ok()?.to_string()));
    }
    if !zone.is_empty() {
        parts.extend(offset(zone.trim_start_matches("utc").trim_start_matches("gmt").trim_start_matches('z'))?);
    }
    Some(parts)
}

fn offset(text: &str) -> Option<Parts> {
    let unsigned = if text.is_empty() { "0" } else { text.strip_prefix(['+', '-'])? };
    let (hours, minutes) = unsigned
        .split_once(':')
        .or(unsigned.split_at_checked(2).filter(|_| unsigned.len() == 4))
        .unwrap_or((unsigned, "0"));
    let (hours, minutes) = (digits(hours)?, digits(minutes)?);
    let sense = match text.starts_with('-') {
        _ if hours == 0 && minutes == 0 => "exact",
        true => "behind",
        false => "ahead",
    };
    let minutes = (minutes > 0).then(|| (DatePart::MinuteOffset, minutes.to_string()));
    Some(
        [(DatePart::Sense, sense.to_string()), (DatePart::HourOffset, hours.to_string())]
            .into_iter()
            .chain(minutes)
            .collect(),
    )
}

fn digits(word: &str) -> Option<i64> {
    word.parse().ok().filter(|_| word.bytes().all(|byte| byte.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, order: Option<DateOrder>) -> Option<String> {
        Some(parse(text, order).ok()?.into_iter().map(|(_, part)| part).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn dates_as_typed() {
        for text in [
            "2026-03-14",
            "2026/3/14",
            "20260314",
            "14.03.2026",
            "14/03/2026",
            "3/14/2026",
            "14 March 2026",
            "Mar 14th, 2026",
            "14. März 2026",
            "14-Mar-2026",
        ] {
            assert_eq!(read(text, None).as_deref(), Some("2026 3 14"), "{text}");
        }
        for text in
            ["03/04/2026", "03-04-2026", "14/03/26", "2026-02-29", "46000", "14 jui 2026", "2026-03-14T25:00", "09:30"]
        {
            assert_eq!(read(text, None), None, "{text}");
        }
    }

    #[test]
    fn an_option_settles_the_order() {
        assert_eq!(read("03/04/2026", Some(DateOrder::Dmy)).as_deref(), Some("2026 4 3"));
        assert_eq!(read("03/04/2026", Some(DateOrder::Mdy)).as_deref(), Some("2026 3 4"));
        assert_eq!(read("03/14/2026", Some(DateOrder::Dmy)), None);
    }

    #[test]
    fn times_and_offsets() {
        assert_eq!(read("2026-03-14T09:30:05-03:30", None).as_deref(), Some("2026 3 14 9 30 5 behind 3 30"));
        assert_eq!(read("2026-03-14 12:05 AM UTC", None).as_deref(), Some("2026 3 14 0 5 exact 0"));
    }
}
