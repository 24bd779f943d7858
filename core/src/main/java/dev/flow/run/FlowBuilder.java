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

/** Opens {@link Flow} with the choices that a command line would make. */
public final class FlowBuilder {
  private final Map<String, String> given = new HashMap<>();
  private Map<String, String> environment = System.getenv();
  private Optional<Path> isolation = Optional.empty();
  private Optional<String> profile = Optional.empty();
  private Path workingDir = Path.of("").toAbsolutePath();
  private Consumer<String> warnings = Warnings::print;

  FlowBuilder() {}

  /** Changes a setting as {@code --set} does, which wins over files and variables. */
  public FlowBuilder set(String key, String value) {
    given.put(key, value);
    return this;
  }

  /** Applies {@code [profiles.NAME]} of the settings files. */
  public FlowBuilder profile(String name) {
    profile = Optional.of(name);
    return this;
  }

  /**
   * Where {@code flow.toml} is, relative paths start and tasks run. By default it is the current
   * directory.
   */
  public FlowBuilder workingDir(Path folder) {
    workingDir = folder.toAbsolutePath().normalize();
    return this;
  }

  /**
   * The variables that settings are read from, and that tasks inherit. By default they are this
   * JVM's. A {@code ~} in a flag, a sheet or an answer is the home of the process that reads it, so
   * give whole paths there if you change {@code HOME}.
   */
  public FlowBuilder environment(Map<String, String> variables) {
    environment = Map.copyOf(variables);
    return this;
  }

  /**
   * Makes a folder the working directory, and uses it in the place of the user's and the site's
   * settings and cache. Tasks find {@code XDG_CONFIG_HOME} and {@code XDG_CACHE_HOME} pointing
   * there too.
   */
  public FlowBuilder isolatedIn(Path folder) {
    workingDir(folder);
    isolation = Optional.of(workingDir);
    return this;
  }

  /**
   * Is told once of each trouble that does not stop a run. By default that goes to standard error.
   */
  public FlowBuilder warnings(Consumer<String> listener) {
    warnings = listener;
    return this;
  }

  /** Reads the settings, and writes nothing. */
  public Flow open() {
    Set<String> told = ConcurrentHashMap.newKeySet();
    Consumer<String> listener = warnings;
    StandardPaths standardPaths = standardPaths();
    HostEnvironment host =
        new HostEnvironment(
            workingDir,
            standardPaths.environment(),
            warning -> {
              if (told.add(warning)) {
                listener.accept(warning);
              }
            });
    SqliteLibrary.fallBackTo(host.cacheFolder());
    return new Flow(SettingsLayers.read(standardPaths, profile, given), host);
  }

  /** The settings themselves, to read or to edit. */
  public Configuration configuration() {
    return new Configuration(standardPaths(), profile, Map.copyOf(given));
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
