//! The words with which insurers name their columns, in lower case and in the commoner languages.

/// Words for a claim's amount in general.
#[rustfmt::skip]
pub const LOSS: &[&str] = &[
    "loss", "losses", "cost", "costs", "cst", "severity", "indemnity", "settlement", "damage",
    "damages", "charge", "charges", "compensation", "kosten", "kost", "coût", "cout", "costo",
    "coste", "danno", "szkoda", "убыток", "損害", "損失", "损失", "保険金", "赔款", "赔付", "손해",
];
/// Words for a claim, which may head its amount, its number or a count.
#[rustfmt::skip]
pub const CLAIM: &[&str] = &[
    "claim", "claims", "clm", "schaden", "schäden", "sinistre", "sinistres", "siniestro",
    "siniestros", "sinistro", "sinistri", "schade", "skade", "skad", "lost",
];
/// Words that say only that a column is money, whether a loss, a limit or a premium.
#[rustfmt::skip]
pub const MONEY: &[&str] = &[
    "amount", "amt", "betrag", "höhe", "montant", "importe", "importo", "bedrag", "belopp",
    "kwota", "сумма", "金額", "金额",
];
/// Lines and heads of damage.
#[rustfmt::skip]
pub const LINE: &[&str] = &[
    "alae", "ulae", "lae", "expense", "expenses", "fee", "fees", "legal", "defence", "defense",
    "medical", "building", "buildings", "contents", "profits", "interruption", "fire", "theft",
    "flood", "wind", "storm", "hail", "water", "glass", "windscreen", "liability", "property",
    "injury", "bi", "pd", "tpl", "od", "own", "third", "cyber", "motor", "collision", "repair",
    "labour", "labor", "hire", "other", "frais", "honoraires", "gastos", "spese", "gebäude",
    "death", "disability", "benefit", "benefits", "bodily", "party",
];

/// What has been paid so far, or is still to be paid.
#[rustfmt::skip]
pub const PAID_OR_RESERVED: &[&str] = &[
    "paid", "payment", "payments", "payout", "settled", "outstanding", "os", "reserve",
    "reserves", "reserved", "zahlung", "zahlungen", "bezahlt", "payé", "paye", "règlement",
    "reglement", "provision", "pagado", "pago", "pagos", "reserva", "pagato", "betaald",
    "выплата", "支払",
];
#[rustfmt::skip]
pub const INCURRED: &[&str] = &[
    "incurred", "inc", "aufwand", "incurrido", "estimate", "estimated",
];
#[rustfmt::skip]
pub const ULTIMATE: &[&str] = &[
    "ultimate", "ult", "developed", "indexed", "inflated", "trended",
];
/// What is left, or is passed on, after a deductible, a limit or reinsurance.
#[rustfmt::skip]
pub const NET_OR_CEDED: &[&str] = &[
    "net", "netto", "nette", "neto", "retained", "ceded", "capped", "limited", "reinsured",
];
pub const GROSS: &[&str] = &[
    "gross", "brutto", "brut", "brute", "bruto", "ground", "fgu", "uncapped",
];
pub const TOTAL: &[&str] = &["total", "tot", "gesamt", "overall"];

#[rustfmt::skip]
pub const AGE: &[&str] = &[
    "age", "ages", "alter", "âge", "edad", "età", "eta", "idade", "leeftijd", "ålder", "alder",
    "wiek", "возраст", "年齢", "年龄",
];
#[rustfmt::skip]
pub const DURATION: &[&str] = &[
    "duration", "days", "weeks", "months", "years", "delay", "lag", "tenure", "seniority",
    "dauer", "tage", "durée", "duree", "délai", "delai", "jours", "antigüedad",
];
#[rustfmt::skip]
pub const EXPOSURE: &[&str] = &[
    "exposure", "exposures", "expo", "exposition", "exposición", "tiv", "tsi", "si", "payroll",
    "turnover", "eml", "pml", "versicherungssumme", "保険金額", "idv", "salary", "försäkringsbelopp",
    "保额",
];
/// Words that make an exposure of a sum or a value, as in "Sum insured" and "Vehicle value".
#[rustfmt::skip]
pub const INSURED: &[&str] = &[
    "insured", "assured", "ins", "assuré", "assure", "assurée", "asegurada", "asegurado", "face",
    "coverage", "cover", "cov", "loan", "verzekerd", "verzekerde", "assicurata", "assicurato",
    "segurada", "segurado", "ubezpieczenia",
];
pub const VALUE: &[&str] = &["value", "val", "price", "wert", "valeur", "valor", "valore"];
#[rustfmt::skip]
pub const INSURED_THINGS: &[&str] = &[
    "vehicle", "veh", "car", "house", "home", "building", "property", "market", "replacement",
    "declared", "fahrzeug", "purchase", "lifetime",
];
pub const SUM: &[&str] = &["sum", "capital", "somme", "suma", "somma", "importância"];
#[rustfmt::skip]
pub const PREMIUM: &[&str] = &[
    "premium", "premiums", "prem", "gwp", "nwp", "commission", "prämie", "praemie", "beitrag",
    "prime", "prima", "premio", "premie", "składka", "премия", "保険料", "保费", "gep", "nep", "ipt",
    "brokerage",
    "prêmio", "보험료",
];
pub const LIMIT: &[&str] = &[
    "limit",
    "limits",
    "limite",
    "límite",
    "plafond",
    "massimale",
    "限度",
];
#[rustfmt::skip]
pub const DEDUCTIBLE: &[&str] = &[
    "deductible", "deductibles", "deductable", "deduct", "ded", "franchise", "selbstbehalt",
    "franquicia", "deducible", "franchigia", "attachment", "threshold", "entry", "trunc",
    "truncation", "免責",
];
/// Words for a limit or a deductible that can also describe a loss, as in "Excess loss".
pub const PERHAPS_LIMIT: &[&str] = &["cap", "cover", "coverage", "max", "maximum", "cov"];
pub const PERHAPS_DEDUCTIBLE: &[&str] = &["excess", "xs", "retention", "sir"];
#[rustfmt::skip]
pub const RECOVERY: &[&str] = &[
    "recovery", "recoveries", "recovered", "salvage", "subrogation", "subro", "regress",
    "recours",
];
#[rustfmt::skip]
pub const COUNT: &[&str] = &[
    "count", "counts", "cnt", "nb", "nbr", "num", "number", "freq", "frequency", "anzahl",
    "nombre", "ant", "件数",
];
/// Whole names of a column that counts each row's claims.
pub const WEIGHT: &[&str] = &["count", "weight", "freq", "frequency"];
pub const CENSORING_STEMS: &[&str] = &["cens", "capped", "alive"];
/// Rating factors and ratios that can have any values.
#[rustfmt::skip]
pub const MEASURE: &[&str] = &[
    "ratio", "rate", "pct", "percent", "percentage", "score", "density", "dens", "population",
    "mileage", "miles", "km", "kilometres", "kilometers", "odometer", "latitude", "longitude",
    "lat", "lon", "lng", "bmi", "malus", "ncd", "sqft", "sqm", "employees", "elevation", "depth",
    "height", "distance",
];
/// Rating factors whose names can also head a line, as in "Zone A".
#[rustfmt::skip]
pub const CODE: &[&str] = &[
    "class", "zone", "area", "region", "group", "type", "category", "cat", "band", "level",
    "grade", "status", "sex", "gender", "power", "bonus", "children", "seats", "hour", "day",
    "week", "month", "quarter", "time", "term", "weight", "factor", "index", "share", "floors",
    "make",
];
/// Words that make an id of whole numbers.
#[rustfmt::skip]
pub const NUMBER: &[&str] = &[
    "id", "no", "nr", "nummer", "número", "numero", "numéro", "номер", "番号", "编号", "num",
    "number",
];
pub const LOGARITHM: &[&str] = &["log", "ln"];
/// Things that are numbered, which can also head a line, as in "Day case".
#[rustfmt::skip]
pub const NUMBERED: &[&str] = &[
    "policy", "pol", "case", "contract", "customer", "client", "account", "member", "file",
    "certificate", "agent", "broker", "phone", "zip", "zipcode", "postcode", "plz", "vertrag",
    "police", "polizza", "póliza", "poliza",
];
/// Words that name a currency without its code.
pub const CURRENCY: &[&str] = &["local", "original", "orig", "currency", "ccy", "euro"];
/// Words that say nothing alone, but are run together with others, as in `DRIVAGE`.
pub const QUALIFIERS: &[&str] = &["driv", "driver", "drv", "lic", "holder", "fahrer", "annual"];

/// A name is about what stands before these: "Loss net of deductible" is a loss.
#[rustfmt::skip]
pub const PREPOSITIONS: &[&str] = &[
    "of", "at", "to", "per", "in", "on", "for", "by", "as", "after", "before", "above", "over",
    "under", "below", "within", "less", "plus", "incl", "including", "excl", "excluding",
    "without", "with", "nach", "vor", "ohne", "après", "avant", "hors",
];

/// Every list of words that may be run together.
#[rustfmt::skip]
pub const ALL: [&[&str]; 31] = [
    LOSS, CLAIM, MONEY, LINE, PAID_OR_RESERVED, INCURRED, ULTIMATE, NET_OR_CEDED, GROSS, TOTAL, AGE,
    DURATION, EXPOSURE, INSURED, VALUE, INSURED_THINGS, SUM, PREMIUM, LIMIT, DEDUCTIBLE,
    PERHAPS_LIMIT, PERHAPS_DEDUCTIBLE, RECOVERY, COUNT, WEIGHT, MEASURE, CODE, NUMBERED, QUALIFIERS,
    NUMBER, PREPOSITIONS,
];
