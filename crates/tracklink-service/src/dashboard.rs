use baton_http::{Request, Response};

pub(crate) fn handle(_request: &Request) -> Option<Response> {
    None
}
