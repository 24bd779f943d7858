package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A webhook server on loopback, which refuses every request until the test lets it accept them. */
final class WebhookReceiver implements BeforeEachCallback, AfterEachCallback {
  /** The bodies of the refused requests. */
  final List<JsonNode> refused = new CopyOnWriteArrayList<>();

  final List<JsonNode> accepted = new CopyOnWriteArrayList<>();
  volatile boolean isAccepting;
  private HttpServer server;

  @Override
  public void beforeEach(ExtensionContext context) throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            boolean accepts =
                isAccepting && exchange.getRequestURI().getPath().equals("/hook/s3cret");
            (accepts ? accepted : refused)
                .add(
                    CommandResult.parse(
                        new String(exchange.getRequestBody().readAllBytes(), UTF_8)));
            exchange.sendResponseHeaders(accepts ? 204 : 503, -1);
          }
        });
    server.start();
  }

  @Override
  public void afterEach(ExtensionContext context) {
    server.stop(0);
  }

  String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort() + "/hook/s3cret";
  }

  /** Returns the distinct accepted alerts, each as {@code KIND TASK}. */
  List<String> kinds() {
    return accepted.stream()
        .distinct()
        .map(alert -> (alert.get("kind").asText() + " " + alert.get("task").asText("")).strip())
        .toList();
  }
}
