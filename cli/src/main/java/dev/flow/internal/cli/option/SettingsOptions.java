package dev.flow.internal.cli.option;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.run.Flow;
import dev.flow.run.FlowBuilder;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that choose and override settings. Every command takes them. */
public final class SettingsOptions {
  private static final String STORE_PATH = "defaults.store_path";

  private final CommandContext context;
  private final Terminal terminal;

  @Option(
      names = "--store-path",
      paramLabel = "FILE",
      order = 90,
      description = "The manifest. Default: ~/.cache/flow/manifest.db.")
  @Nullable String storePath;

  @Option(
      names = "--profile",
      paramLabel = "NAME",
      order = 90,
      description = "Apply [profiles.NAME] of the settings files.")
  @Nullable String profile;

  @Option(
      names = "--set",
      paramLabel = "KEY=VALUE",
      order = 91,
      description = "Change a setting, such as tasks.align.mem=16G.")
  Map<String, String> settings = new LinkedHashMap<>();

  public SettingsOptions(CommandContext context) {
    this.context = context;
    this.terminal = context.terminal();
  }

  /**
   * Validates these flags for a command that reads no settings, and warns that they have no effect.
   * An invalid flag is still an error.
   */
  public void warnIfGiven() {
    if (profile != null || storePath != null || !settings.isEmpty()) {
      open();
      terminal.warn(
          "this command reads no settings, so --set, --profile and --store-path have no effect.");
    }
  }

  /**
   * Opens Flow for a command that only looks up existing runs. A run keeps the settings that it was
   * submitted with, so every {@code --set} but the manifest's path causes a warning.
   */
  public Flow openCatalog() {
    Flow flow = open();
    settings.keySet().stream()
        .filter(key -> !key.equals(STORE_PATH))
        .forEach(
            key ->
                terminal.warn(
                    "%s has no effect here: a run keeps its settings until flow retry changes them."
                        .formatted(key)));
    return flow;
  }

  /**
   * Warns that overrides have no effect on a command that reads or edits a settings file rather
   * than the effective settings.
   */
  public void warnIfOverridden() {
    if (storePath != null || !settings.isEmpty()) {
      terminal.warn(
          "--set and --store-path last for one command, so they have no effect on a file of settings.");
    }
  }

  public Flow open() {
    return open(Map.of());
  }

  /**
   * Opens Flow with extra settings that come from a command's own flags, such as {@code
   * --executor}.
   */
  public Flow open(Map<String, String> extraSettings) {
    return builder(extraSettings).open();
  }

  public FlowBuilder builder(Map<String, String> extraSettings) {
    FlowBuilder flow =
        Flow.builder()
            .workingDir(context.workingDir())
            .environment(context.environment())
            .warnings(terminal::warn)
            .progress(terminal::printMessage);
    Map<String, String> flagSettings = new HashMap<>(extraSettings);
    Optional.ofNullable(storePath).ifPresent(path -> flagSettings.put(STORE_PATH, path));
    flagSettings.forEach(
        (key, text) -> {
          if (!settings.getOrDefault(key, text).equals(text)) {
            throw new FlowException(
                "%s is given as %s by --set, and as %s by its own flag. Keep one."
                    .formatted(key, settings.get(key), text));
          }
        });
    settings.forEach(flow::set);
    flagSettings.forEach(flow::set);
    Optional.ofNullable(profile).ifPresent(flow::profile);
    return flow;
  }
}
