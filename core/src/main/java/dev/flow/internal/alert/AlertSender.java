package dev.flow.internal.alert;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.settings.AlertSink;
import dev.flow.internal.text.Durations;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.ProxySelector;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** Sends an alert message to a webhook or a command, without retrying. */
final class AlertSender {
  private static final Duration WEBHOOK_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration COMMAND_TIMEOUT = Duration.ofSeconds(30);

  private final Map<String, String> environment;
  private final Path workingDir;
  private final InstantSource clock;
  private final Map<URI, HttpClient> clients = new HashMap<>();

  AlertSender(Map<String, String> environment, Path workingDir, InstantSource clock) {
    this.environment = environment;
    this.workingDir = workingDir;
    this.clock = clock;
  }

  /** Returns the failure, or empty on success. */
  Optional<DeliveryFailure> send(AlertSink.Target target, AlertMessage message)
      throws InterruptedException {
    try {
      return target instanceof AlertSink.Webhook webhook
          ? post(webhook.resolveUrl(environment, workingDir), message)
          : run(((AlertSink.Command) target).line(), message);
    } catch (ConnectException e) {
      return unavailable("its host cannot be reached");
    } catch (IOException | IllegalArgumentException e) {
      return unavailable(Objects.requireNonNullElse(e.getMessage(), e.toString()));
    }
  }

  private Optional<DeliveryFailure> post(URI url, AlertMessage message)
      throws IOException, InterruptedException {
    HttpRequest request =
        HttpRequest.newBuilder(url)
            .timeout(WEBHOOK_TIMEOUT)
            .header("Content-Type", "application/json")
            .POST(HttpRequest.BodyPublishers.ofString(message.body(), UTF_8))
            .build();
    // Take the body as a stream, so that an endless response cannot block delivery.
    HttpResponse<InputStream> response =
        clients
            .computeIfAbsent(url, this::clientFor)
            .send(request, HttpResponse.BodyHandlers.ofInputStream());
    response.body().close();
    return response.statusCode() / 100 == 2
        ? Optional.empty()
        : Optional.of(
            DeliveryFailure.ofStatus(
                response.statusCode(),
                RetryAfterHeader.delayOf(response.headers(), clock.instant())));
  }

  private HttpClient clientFor(URI url) {
    return HttpClient.newBuilder()
        .version(HttpClient.Version.HTTP_1_1)
        .connectTimeout(WEBHOOK_TIMEOUT)
        .proxy(
            ProxyVariables.of(url, environment)
                .map(ProxySelector::of)
                .orElse(HttpClient.Builder.NO_PROXY))
        .build();
  }

  /**
   * Runs a sink's command. The alert is passed only through variables and standard input, so its
   * text cannot inject shell code.
   */
  private Optional<DeliveryFailure> run(String commandLine, AlertMessage message)
      throws IOException, InterruptedException {
    ProcessBuilder builder =
        ProcessBuilders.builder(List.of("bash", "-c", commandLine), environment)
            .directory(workingDir.toFile())
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .redirectError(ProcessBuilder.Redirect.INHERIT);
    builder.environment().putAll(message.variables());
    Process command = builder.start();
    try (OutputStream in = command.getOutputStream()) {
      // The body is far smaller than a pipe's buffer, so this does not block.
      in.write((message.body() + "\n").getBytes(UTF_8));
    } catch (IOException notRead) {
      // The command may ignore its input and use only the variables.
    }
    if (!command.waitFor(COMMAND_TIMEOUT.toSeconds(), TimeUnit.SECONDS)) {
      List<ProcessHandle> descendants = command.descendants().toList();
      command.destroyForcibly();
      descendants.forEach(ProcessHandle::destroyForcibly);
      return unavailable("it had not ended after " + Durations.format(COMMAND_TIMEOUT));
    }
    return command.exitValue() == 0
        ? Optional.empty()
        : unavailable("it exited with status " + command.exitValue());
  }

  private static Optional<DeliveryFailure> unavailable(String reason) {
    return Optional.of(DeliveryFailure.unavailable(reason));
  }
}
