package dev.flow.cli;

import dev.flow.cli.view.Terminal;
import dev.flow.run.Flow;
import dev.flow.run.FlowBuilder;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that every command takes. */
final class SettingsOptions {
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

  /** For a command that reads no settings: a wrong flag is still an error. */
  void check() {
    if (profile != null || !settings.isEmpty()) {
      open();
    }
  }

  Flow open() {
    return open(Map.of());
  }

  /** Opens Flow with further settings, for which a command has flags of its own. */
  Flow open(Map<String, String> others) {
    return builder(others).open();
  }

  FlowBuilder builder(Map<String, String> others) {
    FlowBuilder flow = Flow.builder().warnings(Terminal::warn);
    settings.forEach(flow::set);
    others.forEach(flow::set);
    Optional.ofNullable(storePath).ifPresent(path -> flow.set("defaults.store_path", path));
    Optional.ofNullable(profile).ifPresent(flow::profile);
    return flow;
  }
}
