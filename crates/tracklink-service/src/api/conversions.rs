use std::fmt::Display;
use std::str::FromStr;

use http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use tracklink::ClickId;
use tracklink_store::{Conversion, ConversionStatus, Filter, Postback, PostbackEffect, Store, StoreError};
use utoipa::{IntoParams, ToSchema};

use super::call::Call;
use super::reply::{ApiError, Reply, Success, ok};
use super::report::{self, FilterQuery, Format, known};
use super::{export, time};
use crate::service::State;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct PostbackQuery {
    click_id: String,
    /// Unique within the offer. `transaction_id` is another name for it.
    #[serde(alias = "transaction_id")]
    order_id: String,
    /// An exact decimal, such as 19.99.
    amount: String,
    /// Three letters, such as EUR.
    currency: String,
    /// `pending`, `approved` or `rejected`. Without it a new order is approved, and a known one stays as it is.
    status: Option<String>,
}

impl PostbackQuery {
    fn parse(self) -> Result<Postback, ApiError> {
        let (amount, currency) = (field("amount", &self.amount)?, field("currency", &self.currency)?);
        let mut postback =
            Postback::new(field("click_id", &self.click_id)?, self.order_id.trim(), amount, currency);
        postback.status = self.status.map(|status| field("status", &status)).transpose()?;
        Ok(postback)
    }
}

fn field<T: FromStr<Err: Display>>(name: &str, text: &str) -> Result<T, ApiError> {
    text.trim().parse().map_err(|error| ApiError::invalid(name, error))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct KeyQuery {
    /// The offer's `postback_key`.
    key: String,
}

/// The same fields as the query of `GET /api/postback`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PostbackBody {
    click_id: String,
    /// Text or a number.
    #[serde(alias = "transaction_id")]
    #[schema(value_type = String)]
    order_id: Box<RawValue>,
    /// Text or a number.
    #[schema(value_type = String)]
    amount: Box<RawValue>,
    currency: String,
    status: Option<String>,
}

/// A number keeps its digits as written, and never passes through a float.
fn text_or_number(name: &str, value: &RawValue) -> Result<String, ApiError> {
    if value.get().starts_with(|first: char| first.is_ascii_digit() || first == '-') {
        return Ok(value.get().to_owned());
    }
    serde_json::from_str(value.get()).map_err(|_| ApiError::invalid(name, "expected text or a number"))
}

#[derive(Serialize, ToSchema)]
#[schema(as = Conversion)]
struct ConversionView<'a> {
    order_id: &'a str,
    time: String,
    updated_at: String,
    status: &'static str,
    amount: String,
    currency: String,
    #[schema(value_type = String)]
    click_id: ClickId,
    offer_id: &'a str,
    user_id: &'a str,
    tracking_code: &'a str,
    sub1: Option<&'a str>,
    sub2: Option<&'a str>,
    sub3: Option<&'a str>,
    sub4: Option<&'a str>,
    sub5: Option<&'a str>,
}

impl<'a> ConversionView<'a> {
    fn new(conversion: &'a Conversion) -> Self {
        let [sub1, sub2, sub3, sub4, sub5] = conversion.sub_ids.each_ref().map(|sub_id| known(sub_id));
        Self {
            order_id: &conversion.order_id,
            time: time::format(conversion.created_at),
            updated_at: time::format(conversion.updated_at),
            status: conversion.status.as_str(),
            amount: conversion.amount.to_string(),
            currency: conversion.currency.to_string(),
            click_id: conversion.click_id,
            offer_id: conversion.link.offer_id.as_str(),
            user_id: &conversion.link.user_id,
            tracking_code: conversion.link.tracking_code.as_str(),
            sub1,
            sub2,
            sub3,
            sub4,
            sub5,
        }
    }
}

/// The order as it is stored now. A repeat never changes its amount.
#[derive(Serialize, ToSchema)]
struct Receipt {
    /// Whether the order was known before.
    duplicate: bool,
    status_changed: bool,
    status: &'static str,
    amount: String,
    currency: String,
}

/// Report an order (admin)
#[utoipa::path(post, path = "/api/postback", operation_id = "postback",
    request_body = PostbackBody,
    responses((status = 200, description = "OK", body = Success<Receipt>)))]
pub(super) async fn post(call: Call<'_>) -> Reply {
    call.admin()?;
    let state = call.state;
    let PostbackBody { click_id, order_id, amount, currency, status } = call.json().await?;
    let (order_id, amount) = (text_or_number("order_id", &order_id)?, text_or_number("amount", &amount)?);
    record(state, PostbackQuery { click_id, order_id, amount, currency, status }.parse()?).await
}

/// Report an order with the offer's key
///
/// Other parameters are ignored, since shop systems add their own.
#[utoipa::path(get, path = "/api/postback", operation_id = "postbackWithKey",
    params(KeyQuery, PostbackQuery), security(()),
    responses((status = 200, description = "OK", body = Success<Receipt>)))]
pub(super) async fn get(call: Call<'_>) -> Reply {
    let no_key = |_| ApiError::new(StatusCode::UNAUTHORIZED, "key: send the offer's postback_key");
    let KeyQuery { key } = call.query().map_err(no_key)?;
    let postback = call.query::<PostbackQuery>()?.parse()?;
    let link = call.state.store.link_of_click(postback.click_id).await?;
    if !call.state.store.offer(&link.offer_id)?.postback_key.matches(&key) {
        return Err(ApiError::forbidden("key: this is not the postback_key of the click's offer"));
    }
    record(call.state, postback).await
}

async fn record(state: &State, postback: Postback) -> Reply {
    let (stored, effect) = state.store.convert(postback, state.settings.conversion_window).await?;
    ok(Receipt {
        duplicate: effect != PostbackEffect::Created,
        status_changed: effect == PostbackEffect::StatusChanged,
        status: stored.status.as_str(),
        amount: stored.amount.to_string(),
        currency: stored.currency.to_string(),
    })
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ConversionsQuery {
    /// `pending`, `approved` or `rejected`.
    status: Option<String>,
    /// 100 by default, up to 1000.
    limit: Option<u32>,
    /// The previous page's `next_cursor`.
    #[param(value_type = Option<String>)]
    cursor: Option<i64>,
    #[param(inline)]
    format: Option<Format>,
}

#[derive(Serialize, ToSchema)]
struct ConversionPage<'a> {
    conversions: Vec<ConversionView<'a>>,
    next_cursor: Option<String>,
}

/// List conversions, newest first
///
/// Here `from` and `to` apply to the conversion's own time.
#[utoipa::path(get, path = "/api/conversions", operation_id = "listConversions",
    params(FilterQuery, ConversionsQuery),
    responses((status = 200, description = "OK", content((Success<ConversionPage> = "application/json"), (String = "text/csv")))))]
pub(super) async fn list(call: Call<'_>) -> Reply {
    let (filter, _, query) = report::read::<ConversionsQuery>(&call)?;
    let (store, status) =
        (&call.state.store, query.status.map(|status| field("status", &status)).transpose()?);
    if query.format == Some(Format::Csv) {
        return export::csv(Export(store.clone(), filter, status)).await;
    }
    let size = report::page_size(query.limit)?;
    let mut conversions = store.conversions(filter, status, query.cursor, size + 1).await?;
    let next_cursor = report::cut_to_page(&mut conversions, size).map(|last| last.number.to_string());
    ok(ConversionPage { conversions: conversions.iter().map(ConversionView::new).collect(), next_cursor })
}

struct Export(Store, Filter, Option<ConversionStatus>);

impl export::Source for Export {
    type Record = Conversion;
    type View<'a> = ConversionView<'a>;
    const FILE_NAME: &str = "conversions.csv";

    async fn page(&self, after: Option<&Conversion>) -> Result<Vec<Conversion>, StoreError> {
        self.0.conversions(self.1.clone(), self.2, after.map(|last| last.number), export::PAGE_SIZE).await
    }

    fn view(conversion: &Conversion) -> ConversionView<'_> {
        ConversionView::new(conversion)
    }
}
