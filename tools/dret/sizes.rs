//! Sizes in bytes, as options take them and messages give them.

pub const MIB: u64 = 1 << 20;

/// Bytes, or a number with K, M, G or T, each 1024 times the one before.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let prefix = unit.strip_suffix("IB").or_else(|| unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => Ok((number * (1u64 << (10 * power)) as f64) as u64),
        _ => Err("a size reads as 512M or 8G".into()),
    }
}

/// As an option would take it, rounded up.
pub fn size_option(bytes: u64) -> String {
    if bytes < MIB { format!("{}K", bytes.div_ceil(1024)) } else { format!("{}M", bytes.div_ceil(MIB)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_read_as_people_write_them() {
        for (text, bytes) in
            [("4096", 4096), ("512M", 512 << 20), ("8g", 8 << 30), ("1.5 GiB", 3 << 29), ("2KB", 2048)]
        {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "G", "-1M", "8X", "1,5G", "inf"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
