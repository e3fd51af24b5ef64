#[derive(Debug, xpathc::Record)]
#[xpath("//order", default_ns("urn:shop"), ns("my-meta" = "urn:meta"))]
pub struct Order {
    #[xpath("@type")]
    pub type_: Option<String>,
    #[xpath("@my-meta:self")]
    pub self_: Option<bool>,
    #[xpath("lines/line")]
    pub lines: Vec<Line>,
    #[xpath("sizes/size")]
    pub sizes: Vec<String>,
    #[xpath("option")]
    pub option: Option<Option2>,
    #[xpath("note", xml)]
    pub note: Option<String>,
}

#[derive(Debug, xpathc::Record)]
#[xpath(default_ns("urn:shop"), ns("my-meta" = "urn:meta"))]
pub struct Line {
    #[xpath("price")]
    pub price: Option<Price>,
    #[xpath("n")]
    pub n: Option<i64>,
}

#[derive(Debug, xpathc::Record)]
#[xpath(default_ns("urn:shop"), ns("my-meta" = "urn:meta"))]
pub struct Option2 {
    #[xpath("@dueDay")]
    pub due_day: Option<String>,
}

#[derive(Debug, xpathc::Record)]
#[xpath(default_ns("urn:shop"), ns("my-meta" = "urn:meta"))]
pub struct Price {
    #[xpath("@currency")]
    pub currency: Option<String>,
    #[xpath(".")]
    pub text: Option<f64>,
}
