package dev.flow.run;

import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.settings.StandardPaths;
import dev.flow.internal.settings.file.SettingsLayers;
import dev.flow.internal.store.code.SqliteLibrary;
import dev.flow.internal.text.Warnings;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** Opens {@link Flow} with the options that a command line can give. */
public final class FlowBuilder {
  private final Map<String, String> overrides = new HashMap<>();
  private Map<String, String> environment = System.getenv();
  private Optional<Path> isolation = Optional.empty();
  private Optional<String> profile = Optional.empty();
  private Path workingDir = Path.of("").toAbsolutePath();
  private Consumer<String> warnings = Warnings::print;
  private Consumer<String> progress = System.err::println;

  FlowBuilder() {}

  /** Changes a setting as {@code --set} does. This overrides files and environment variables. */
  public FlowBuilder set(String key, String value) {
    overrides.put(key, value);
    return this;
  }

  /** Applies {@code [profiles.NAME]} of the settings files. */
  public FlowBuilder profile(String name) {
    profile = Optional.of(name);
    return this;
  }

  /**
   * Sets the folder where {@code flow.toml} is read, relative paths start and tasks run. The
   * default is the current directory.
   */
  public FlowBuilder workingDir(Path folder) {
    workingDir = folder.toAbsolutePath().normalize();
    return this;
  }

  /**
   * Sets the environment variables that settings are read from, and that tasks inherit. The default
   * is this JVM's environment. A {@code ~} in a flag, a sheet or an answer means the home folder of
   * the process that reads it, so use absolute paths there if you change {@code HOME}.
   */
  public FlowBuilder environment(Map<String, String> variables) {
    environment = Map.copyOf(variables);
    return this;
  }

  /**
   * Makes a folder the working directory, and uses it in place of the user's and the site-wide
   * settings and cache. Tasks see {@code XDG_CONFIG_HOME} and {@code XDG_CACHE_HOME} pointing into
   * it too.
   */
  public FlowBuilder isolatedIn(Path folder) {
    workingDir(folder);
    isolation = Optional.of(workingDir);
    return this;
  }

  /**
   * Sets the listener for problems that do not stop a run. It receives each distinct warning once.
   * By default warnings go to standard error.
   */
  public FlowBuilder warnings(Consumer<String> listener) {
    warnings = listener;
    return this;
  }

  /**
   * Sets who hears of slow steps before a run starts, such as building a conda environment. By
   * default they go to standard error.
   */
  public FlowBuilder progress(Consumer<String> listener) {
    progress = listener;
    return this;
  }

  /** Opens Flow. This reads the settings, and writes nothing. */
  public Flow open() {
    Set<String> reported = ConcurrentHashMap.newKeySet();
    Consumer<String> listener = warnings;
    StandardPaths standardPaths = standardPaths();
    HostEnvironment host =
        new HostEnvironment(
            workingDir,
            standardPaths.environment(),
            warning -> {
              if (reported.add(warning)) {
                listener.accept(warning);
              }
            },
            progress);
    SqliteLibrary.setFallbackFolder(host.cacheFolder());
    return new Flow(SettingsLayers.read(standardPaths, profile, overrides), host);
  }

  /** Returns the settings, to read or to edit. */
  public Configuration configuration() {
    return new Configuration(standardPaths(), profile, Map.copyOf(overrides));
  }

  private StandardPaths standardPaths() {
    Map<String, String> variables = new HashMap<>(environment);
    isolation.ifPresent(
        folder -> {
          variables.keySet().removeIf(name -> name.startsWith("FLOW_"));
          variables.put(StandardPaths.CONFIG_VARIABLE, folder.resolve(".config").toString());
          variables.put(StandardPaths.CACHE_VARIABLE, folder.resolve(".cache").toString());
        });
    return new StandardPaths(workingDir, Map.copyOf(variables));
  }
}
