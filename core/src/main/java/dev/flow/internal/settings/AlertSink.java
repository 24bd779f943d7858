package dev.flow.internal.settings;

import dev.flow.FlowException;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** One {@code [alerts.NAME]} table: a webhook or a command that receives alerts. */
public record AlertSink(String name, Target target, Format format, Set<Trigger> triggers) {
  private static final Pattern NAME = Pattern.compile("[\\w-]{1,100}");

  private static final SettingKey<Target> WEBHOOK =
      SettingKey.<Target>of("webhook", Webhook::parse)
          .withType(SettingType.VARIABLE)
          .withDescription(
              "the URL that alerts are posted to, or a `secret:` reference to that URL");
  private static final SettingKey<String> COMMAND =
      SettingKey.text("command")
          .withDescription(
              "a bash command that gets each alert on its standard input; set either this or `webhook`");
  private static final SettingKey<Format> FORMAT =
      SettingKey.choice("format", Format.class)
          .withDescription("the format of the alerts: `json` or `slack`")
          .defaultText("json");
  private static final SettingKey<List<Trigger>> ON =
      SettingKey.list("on", text -> SettingKey.parseChoice(text, Trigger.class))
          .withDescription(
              "which alerts to send: any of `run-end`, `run-failure`, `task-failure`, `question` and `queued`")
          .defaultDescription("all");
  static final List<SettingKey<?>> KEYS = List.of(WEBHOOK, COMMAND, FORMAT, ON);

  public enum Format {
    JSON,
    SLACK
  }

  public enum Trigger {
    RUN_END,
    RUN_FAILURE,
    TASK_FAILURE,
    QUESTION,
    QUEUED;

    public String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  public sealed interface Target {}

  public record Command(String line) implements Target {}

  /** A webhook, whose address is a URL or a {@link SecretReference} to a URL. */
  public record Webhook(String address) implements Target {
    private static Webhook parse(String text) {
      return new Webhook(
          SecretReference.tryParse(text).isPresent() ? text : Urls.parse(text).toString());
    }

    /**
     * Resolves the address to a URL, reading the secret if the address names one.
     *
     * @throws IllegalArgumentException if the secret is missing, or its value is not a URL
     */
    public URI resolveUrl(Map<String, String> environment, Path workingDir) {
      return Urls.parse(
          SecretReference.tryParse(address)
              .map(secret -> secret.read(environment, workingDir))
              .orElse(address));
    }
  }

  static AlertSink of(String name, Map<String, String> texts, boolean hasQueuedAfter) {
    Optional<Target> webhook = WEBHOOK.findIn(texts);
    Optional<Target> command = COMMAND.findIn(texts).map(Command::new);
    Optional<List<Trigger>> triggers = ON.findIn(texts);
    if (!NAME.matcher(name).matches()) {
      throw new FlowException(
          "[alerts.%s] needs another name. Use letters, digits, - and _.".formatted(name));
    } else if (webhook.isPresent() == command.isPresent()) {
      throw new FlowException(
          "[alerts.%s] needs either a webhook or a command. For both, write two tables."
              .formatted(name));
    } else if (triggers.filter(List::isEmpty).isPresent()) {
      throw new FlowException(
          "alerts.%s.on is empty, so nothing would be sent. Leave it out to get every alert."
              .formatted(name));
    } else if (!hasQueuedAfter && triggers.orElse(List.of()).contains(Trigger.QUEUED)) {
      throw new FlowException(
          "alerts.%s.on has queued, but nothing says how long is too long. Set alerts.queued_after."
              .formatted(name));
    }
    return new AlertSink(
        name,
        webhook.or(() -> command).orElseThrow(),
        FORMAT.valueIn(texts),
        Set.copyOf(triggers.orElseGet(() -> List.of(Trigger.values()))));
  }
}
