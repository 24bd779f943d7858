package dev.flow.run;

import dev.flow.internal.dispatch.Site;
import dev.flow.internal.settings.Layers;
import dev.flow.internal.settings.Places;
import dev.flow.internal.store.SqliteLibrary;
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
  private final Map<String, String> environment = new HashMap<>(System.getenv());
  private Optional<String> profile = Optional.empty();
  private Path workingDir = Path.of("").toAbsolutePath();
  private Consumer<String> warnings = warning -> System.err.println("warning: " + warning);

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
   * Makes a folder the working directory, and uses it in the place of the user's and the site's
   * settings and cache.
   */
  public FlowBuilder isolatedIn(Path folder) {
    workingDir(folder);
    environment.keySet().removeIf(name -> name.startsWith("FLOW_"));
    environment.put(Places.CONFIG_VARIABLE, workingDir.resolve(".config").toString());
    environment.put(Places.CACHE_VARIABLE, workingDir.resolve(".cache").toString());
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
    Site site =
        new Site(
            Map.copyOf(environment),
            warning -> {
              if (told.add(warning)) {
                listener.accept(warning);
              }
            });
    SqliteLibrary.fallBackTo(site.cacheFolder());

    return new Flow(workingDir, Layers.read(places(), profile, given), site);
  }

  /** The settings themselves, to read or to edit. */
  public Configuration configuration() {
    return new Configuration(places(), profile, Map.copyOf(given));
  }

  private Places places() {
    return new Places(workingDir, Map.copyOf(environment));
  }
}
