package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.view.SettingsView;
import dev.flow.run.Configuration;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "config",
    description = "Show every setting with where it comes from, or change one.",
    customSynopsis = "flow config [get KEY | set KEY VALUE... | unset KEY | keys | init] [OPTIONS]")
final class ConfigCommand extends SubcommandBase {
  enum Action {
    SHOW,
    GET,
    SET,
    UNSET,
    KEYS,
    INIT
  }

  @Parameters(
      index = "0",
      arity = "0..1",
      paramLabel = "ACTION",
      description =
          "get, set or unset a key; keys lists all with their meanings; init writes a commented file.")
  Action action = Action.SHOW;

  @Parameters(
      index = "1..*",
      paramLabel = "KEY VALUE",
      description = "A key such as tasks.align.mem, and its value or the items of its list.")
  List<String> words = new ArrayList<>();

  @Option(
      names = "--layer",
      paramLabel = "LAYER",
      description =
          "The file to read or change: site, user or project. Changes go to project by default, and with --profile to that profile.")
  Configuration.@Nullable Layer layer;

  @Option(names = "--json", description = "Print one JSON object.")
  boolean json;

  ConfigCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    checkArguments();
    if (layer != null || !EnumSet.of(Action.SHOW, Action.GET).contains(action)) {
      settings.warnIfOverridden();
    }
    Configuration configuration = settings.builder(Map.of()).configuration();
    Configuration.Layer target = Objects.requireNonNullElse(layer, Configuration.Layer.PROJECT);
    switch (action) {
      case SHOW -> {
        List<Configuration.Setting> all =
            layer == null ? configuration.effective() : configuration.in(layer);
        terminal.print(json ? SettingsView.json(all) : SettingsView.text(all));
      }
      case GET -> {
        return get(configuration, words.get(0));
      }
      case SET -> set(configuration, target);
      case UNSET ->
          terminal.printMessage(
              (configuration.unset(target, words.get(0))
                      ? "Removed %s from %s."
                      : "%s was not set in %s.")
                  .formatted(words.get(0), configuration.file(target)));
      case KEYS ->
          terminal.print(
              json
                  ? SettingsView.keysAsJson(Configuration.keys())
                  : SettingsView.keysAsText(Configuration.keys()));
      case INIT -> {
        configuration.init(target);
        terminal.printMessage("Wrote " + configuration.file(target) + ".");
      }
    }
    return ExitStatus.SUCCESS;
  }

  private void checkArguments() {
    if (action == Action.SET && words.size() == 1) {
      words = List.of(words.get(0).split("=", 2));
    }
    String name = "flow config " + action.name().toLowerCase(Locale.ROOT);
    int expectedArguments = action == Action.GET || action == Action.UNSET ? 1 : 0;
    if (action == Action.SET ? words.size() < 2 : words.size() != expectedArguments) {
      throw new FlowException(
          "%s takes %s. See flow config --help."
              .formatted(
                  name,
                  action == Action.SET
                      ? "a key and a value"
                      : expectedArguments == 1 ? "one key" : "no key"));
    } else if (json && EnumSet.of(Action.SET, Action.UNSET, Action.INIT).contains(action)) {
      throw new FlowException(name + " prints no data. Leave --json out.");
    } else if (layer != null && action == Action.KEYS) {
      throw new FlowException("every layer has the same keys. Leave --layer out.");
    }
  }

  private int get(Configuration configuration, String key) {
    Optional<Configuration.Setting> setting =
        layer == null ? configuration.get(key) : configuration.get(layer, key);
    setting.ifPresentOrElse(
        found -> terminal.print(json ? SettingsView.json(List.of(found)) : found.value()),
        () -> terminal.printMessage(key + " is not set."));
    return setting.isPresent() ? ExitStatus.SUCCESS : ExitStatus.RUN_FAILED;
  }

  private void set(Configuration configuration, Configuration.Layer target) {
    String key = words.get(0);
    configuration.set(target, key, words.subList(1, words.size()));
    Path file = configuration.file(target);
    terminal.printMessage("Set %s in %s.".formatted(key, file));
    try {
      configuration
          .get(key)
          .filter(effectiveSetting -> !effectiveSetting.origin().startsWith(file + ":"))
          .ifPresent(
              effectiveSetting ->
                  terminal.warn(
                      "the value from %s still wins.".formatted(effectiveSetting.origin())));
    } catch (FlowException invalidSettings) {
      terminal.warn(String.valueOf(invalidSettings.getMessage()));
    }
  }
}
