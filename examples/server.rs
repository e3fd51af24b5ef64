//! A `tokio` server on loopback that routes each message while it is still arriving.
//!
//! It sends itself three messages, and prints the replies.

use std::io;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

xpathc::query_set!(
    mod shop,
    ns(s = "urn:shop"),
    routes(large_order = "/s:order[s:total > 100]", order = "/s:order", refund = "/s:refund"),
);

/// Reads one message, up to the end of the client's sending, and replies with its first route.
async fn serve(mut client: TcpStream) -> io::Result<()> {
    let mut router: shop::Router = shop::Router::new();
    let mut buffer = [0; 1024];
    let routed = loop {
        match client.read(&mut buffer).await? {
            0 => break router.finish(),
            length => {
                if let Err(error) = router.feed(&buffer[..length]) {
                    break Err(error);
                }
            }
        }
    };
    let reply = match routed {
        Ok(routes) => routes
            .first()
            .map_or("no route", shop::Route::name)
            .to_owned(),
        Err(error) => format!("refused: {error}"),
    };
    client.write_all(reply.as_bytes()).await
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            tokio::spawn(serve(client));
        }
    });

    for message in [
        "<order xmlns='urn:shop'><total>250</total></order>",
        "<refund xmlns='urn:shop'/>",
        "<order xmlns='urn:shop'>",
    ] {
        let (mut server, mut reply) = (TcpStream::connect(address).await?, String::new());
        server.write_all(message.as_bytes()).await?;
        server.shutdown().await?;
        server.read_to_string(&mut reply).await?;
        println!("{reply}");
    }
    Ok(())
}
