package dev.flow.internal.cli.ui;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.flow.FlowException;
import dev.flow.run.Flow;
import dev.flow.run.Run;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLEncoder;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.function.Consumer;

/** The HTTP server of {@code flow ui}. It listens on loopback, and requires an access token. */
public final class UiServer {
  private static final String ROUTE_PREFIX = "/internal/";
  private static final String PLAIN_TEXT = "text/plain; charset=utf-8";
  private static final int MAX_FORM_BYTES = 1 << 20;

  private final HttpServer http;
  private final AccessControl accessControl = new AccessControl();
  private final Routes routes;
  private final Optional<Run> initialRun;
  private final Consumer<String> warnings;
  private final String page = HtmlPageAssembler.forServer();

  private UiServer(
      HttpServer http, Routes routes, Optional<Run> initialRun, Consumer<String> warnings) {
    this.http = http;
    this.routes = routes;
    this.initialRun = initialRun;
    this.warnings = warnings;
  }

  /**
   * Starts the server on background threads.
   *
   * @param port the port to listen on, or 0 for any free port
   * @param initialRun the run that the server's URL opens
   */
  public static UiServer start(
      Flow flow,
      int port,
      Optional<Run> initialRun,
      Consumer<Run> retry,
      Consumer<String> warnings) {
    // Without a time limit, anybody could tie up threads with requests that never end.
    System.setProperty("sun.net.httpserver.maxReqTime", "30");
    System.setProperty("sun.net.httpserver.nodelay", "true");
    try {
      HttpServer http =
          HttpServer.create(
              new InetSocketAddress(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), port), 0);
      UiServer server =
          new UiServer(http, new Routes(flow, initialRun, retry), initialRun, warnings);
      http.createContext("/", server::handle);
      http.setExecutor(Executors.newCachedThreadPool());
      http.start();
      return server;
    } catch (IOException e) {
      throw new FlowException(
          "cannot listen on port %d: %s. Choose another with --port, or leave that out."
              .formatted(port, e.getMessage()),
          e);
    }
  }

  public int port() {
    return http.getAddress().getPort();
  }

  public String url() {
    return "http://127.0.0.1:%d/?token=%s%s"
        .formatted(
            port(),
            accessControl.token(),
            initialRun
                .map(run -> "#overview?run=" + URLEncoder.encode(run.id(), UTF_8))
                .orElse(""));
  }

  /**
   * Handles one request. A response that fails midway is deliberately not closed, so that the
   * browser sees a failed download rather than a truncated file.
   */
  private void handle(HttpExchange exchange) throws IOException {
    Headers headers = exchange.getResponseHeaders();
    headers.set("Cache-Control", "no-store");
    headers.set("Referrer-Policy", "same-origin");
    headers.set("X-Content-Type-Options", "nosniff");
    headers.set("X-Frame-Options", "DENY");
    try {
      QueryParameters query = QueryParameters.parse(exchange.getRequestURI().getRawQuery());
      Optional<String> refusalReason =
          accessControl.refusalReason(exchange.getRequestHeaders(), query);
      if (refusalReason.isPresent()) {
        send(exchange, HttpURLConnection.HTTP_FORBIDDEN, PLAIN_TEXT, refusalReason.get());
      } else {
        serve(exchange, query);
      }
    } catch (FlowException | IllegalArgumentException e) {
      send(
          exchange, HttpURLConnection.HTTP_BAD_REQUEST, PLAIN_TEXT, String.valueOf(e.getMessage()));
    } catch (RuntimeException e) {
      warnings.accept("cannot serve %s: %s".formatted(exchange.getRequestURI().getRawPath(), e));
      send(exchange, HttpURLConnection.HTTP_INTERNAL_ERROR, PLAIN_TEXT, e.toString());
    }
    exchange.close();
  }

  private void serve(HttpExchange exchange, QueryParameters query) throws IOException {
    String path = exchange.getRequestURI().getRawPath();
    String name = path.startsWith(ROUTE_PREFIX) ? path.substring(ROUTE_PREFIX.length()) : "";
    boolean isGet = exchange.getRequestMethod().equals("GET");
    if (isGet && path.equals("/")) {
      send(exchange, HttpURLConnection.HTTP_OK, "text/html; charset=utf-8", page);
    } else if (isGet && routes.views().containsKey(name)) {
      send(
          exchange,
          HttpURLConnection.HTTP_OK,
          "application/json",
          requireNonNull(routes.views().get(name)).apply(query).toString());
    } else if (isGet && routes.downloads().containsKey(name)) {
      send(exchange, requireNonNull(routes.downloads().get(name)).apply(query));
    } else if (exchange.getRequestMethod().equals("POST") && routes.actions().containsKey(name)) {
      requireNonNull(routes.actions().get(name)).accept(readForm(exchange));
      exchange.sendResponseHeaders(HttpURLConnection.HTTP_NO_CONTENT, -1);
    } else {
      send(exchange, HttpURLConnection.HTTP_NOT_FOUND, PLAIN_TEXT, "There is no such page.");
    }
  }

  private static QueryParameters readForm(HttpExchange exchange) throws IOException {
    byte[] form = exchange.getRequestBody().readNBytes(MAX_FORM_BYTES + 1);
    if (form.length > MAX_FORM_BYTES) {
      throw new FlowException(
          "the form is larger than 1M. Put so much in a file, and give its path.");
    }
    return QueryParameters.parse(new String(form, UTF_8));
  }

  /**
   * Sends a download as opaque bytes. With its real content type, an HTML asset would run with the
   * page's privileges.
   */
  private static void send(HttpExchange exchange, Download download) throws IOException {
    exchange.getResponseHeaders().set("Content-Type", "application/octet-stream");
    exchange
        .getResponseHeaders()
        .set(
            "Content-Disposition",
            "attachment; filename*=UTF-8''"
                + URLEncoder.encode(download.name(), UTF_8)
                    .replace("+", "%20")
                    .replace("*", "%2A"));
    exchange.sendResponseHeaders(HttpURLConnection.HTTP_OK, 0);
    download.contents().writeTo(exchange.getResponseBody());
  }

  private static void send(HttpExchange exchange, int status, String type, String text)
      throws IOException {
    byte[] body = text.getBytes(UTF_8);
    boolean wantsBody = !exchange.getRequestMethod().equals("HEAD");
    exchange.getResponseHeaders().set("Content-Type", type);
    exchange.sendResponseHeaders(status, wantsBody ? body.length : -1);
    if (wantsBody) {
      exchange.getResponseBody().write(body);
    }
  }
}
