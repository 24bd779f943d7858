package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A webhook server on loopback, which refuses every request until the test lets it accept them. */
public final class WebhookReceiver implements BeforeEachCallback, AfterEachCallback {
  /** The bodies of the refused requests. */
  final List<JsonNode> refused = new CopyOnWriteArrayList<>();

  final List<JsonNode> accepted = new CopyOnWriteArrayList<>();
  volatile boolean isAccepting;
  private volatile Function<JsonNode, Answer> answers =
      alert -> new Answer(isAccepting ? 204 : 503);
  private HttpServer server;

  /** An HTTP status, and the value of {@code Retry-After}, or empty text for no such header. */
  public record Answer(int status, String retryAfter) {
    public Answer(int status) {
      this(status, "");
    }
  }

  /** Lets a function of the alert decide on the answers to requests for the right URL. */
  public void answerWith(Function<JsonNode, Answer> answers) {
    this.answers = answers;
  }

  @Override
  public void beforeEach(ExtensionContext context) throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            JsonNode alert =
                CommandResult.parse(new String(exchange.getRequestBody().readAllBytes(), UTF_8));
            Answer answer =
                exchange.getRequestURI().getPath().equals("/hook/s3cret")
                    ? answers.apply(alert)
                    : new Answer(404);
            (answer.status() / 100 == 2 ? accepted : refused).add(alert);
            if (!answer.retryAfter().isEmpty()) {
              exchange.getResponseHeaders().set("Retry-After", answer.retryAfter());
            }
            exchange.sendResponseHeaders(answer.status(), -1);
          }
        });
    server.start();
  }

  @Override
  public void afterEach(ExtensionContext context) {
    server.stop(0);
  }

  public String url() {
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
