package dev.flow.internal.settings;

import dev.flow.FlowException;
import dev.flow.internal.process.HomeFolder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Locates Flow's settings files and cache folder from the environment, and expands paths. */
public record StandardPaths(Path workingDir, Map<String, String> environment) {
  public static final String SITE_VARIABLE = "FLOW_SITE_CONFIG";
  public static final String CONFIG_VARIABLE = "XDG_CONFIG_HOME";
  public static final String CACHE_VARIABLE = "XDG_CACHE_HOME";

  private static final Pattern EXPANDABLE =
      Pattern.compile("^~(?=/|$)|\\$(\\w+|\\$)|\\$\\{(\\w+)}");

  /** Flow's folder for files that can be regenerated. */
  public static Path cacheFolder(Map<String, String> environment) {
    return userFolder(CACHE_VARIABLE, ".cache", environment);
  }

  public Optional<Path> siteFile() {
    return Optional.ofNullable(environment.get(SITE_VARIABLE))
        .filter(name -> !name.isEmpty())
        .map(workingDir::resolve);
  }

  public Path userFile() {
    return userFolder(CONFIG_VARIABLE, ".config", environment).resolve("config.toml");
  }

  public Path projectFile() {
    return workingDir.resolve("flow.toml");
  }

  /** The settings files that exist, from the lowest precedence to the highest. */
  public List<Path> files() {
    Optional<Path> site = siteFile();
    if (site.isPresent() && Files.notExists(site.get())) {
      throw new FlowException(
          "%s names %s, which does not exist. Correct it, or unset it."
              .formatted(SITE_VARIABLE, site.get()));
    }
    return Stream.concat(site.stream(), Stream.of(userFile(), projectFile()).filter(Files::exists))
        .toList();
  }

  /** Replaces {@code ~}, {@code $NAME} and <code>${NAME}</code>; {@code $$} is a dollar sign. */
  public String expand(String path) {
    return EXPANDABLE
        .matcher(path)
        .replaceAll(
            found -> {
              String variable = found.group(1) == null ? found.group(2) : found.group(1);
              String value =
                  variable == null
                      ? HomeFolder.fromEnvironment(environment).toString()
                      : variable.equals("$") ? "$" : environment.get(variable);
              if (value == null) {
                throw new FlowException(
                    "%s needs the variable %s, which is not set.".formatted(path, variable));
              }
              return Matcher.quoteReplacement(value);
            });
  }

  /** Escapes an absolute path so that {@link #expand} returns it unchanged. */
  public static String escape(String path) {
    return path.replace("$", "$$");
  }

  private static Path userFolder(String variable, String inHome, Map<String, String> environment) {
    return Optional.ofNullable(environment.get(variable))
        .map(Path::of)
        .filter(Path::isAbsolute)
        .orElseGet(() -> HomeFolder.fromEnvironment(environment).resolve(inHome))
        .resolve("flow");
  }
}
