package dev.flow.internal.settings;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The settings that files and variables give.
 *
 * @param files those that were read, the weakest first
 * @param profile what the chosen profile sets, which {@code all} includes
 */
public record Layers(List<Path> files, Settings profile, Settings all) {
  private static final String SITE_VARIABLE = "FLOW_SITE_CONFIG";
  private static final Pattern EXPANDABLE = Pattern.compile("^~(?=/|$)|\\$(\\w+)|\\$\\{(\\w+)}");

  /** Later wins: the site's file, the user's, the project's, the profile, the environment. */
  public static Layers read(
      Optional<String> profile, Path workingDir, Map<String, String> environment) {
    List<SettingsFile> files = new ArrayList<>();
    for (Path path : candidates(workingDir, environment)) {
      files.add(SettingsFile.read(path));
    }
    Settings own = Settings.NONE;
    Settings chosen = Settings.NONE;
    for (SettingsFile file : files) {
      own = own.with(checked(file.own(), file.path(), environment).texts());
      chosen =
          chosen.with(
              checked(profile.map(file.profiles()::get).orElse(Map.of()), file.path(), environment)
                  .texts());
    }
    profile.ifPresent(name -> requireProfile(name, files));
    return new Layers(
        files.stream().map(SettingsFile::path).toList(),
        chosen,
        own.with(chosen.texts())
            .with(anchored(Settings.fromEnvironment(environment), workingDir).texts()));
  }

  /** With the paths made absolute. */
  public static Settings anchored(Settings layer, Path base) {
    return withPaths(layer, path -> base.resolve(path).normalize().toString());
  }

  /** The folder that an XDG variable names, or else the given one in the user's home. */
  public static Path userFolder(String variable, String inHome, Map<String, String> environment) {
    return folderIn(variable, environment)
        .orElseGet(() -> home(environment).resolve(inHome))
        .resolve("flow");
  }

  private static List<Path> candidates(Path workingDir, Map<String, String> environment) {
    Optional<Path> site =
        Optional.ofNullable(environment.get(SITE_VARIABLE))
            .filter(name -> !name.isEmpty())
            .map(workingDir::resolve);
    if (site.isPresent() && Files.notExists(site.get())) {
      throw new FlowException(
          "%s names %s, which does not exist. Correct it, or unset it."
              .formatted(SITE_VARIABLE, site.get()));
    }
    return Stream.concat(
            site.stream(),
            Stream.of(
                    userFolder("XDG_CONFIG_HOME", ".config", environment).resolve("config.toml"),
                    workingDir.resolve("flow.toml"))
                .filter(Files::exists))
        .toList();
  }

  private static Settings checked(
      Map<String, String> texts, Path file, Map<String, String> environment) {
    try {
      return anchored(
          withPaths(Settings.NONE.with(texts), path -> expand(path, environment)),
          requireNonNull(file.getParent()));
    } catch (FlowException e) {
      throw new FlowException(file + ": " + e.getMessage(), e);
    }
  }

  /** A program's name without a slash is for {@code PATH} to find, and so is not a path. */
  private static Settings withPaths(Settings layer, UnaryOperator<String> change) {
    Map<String, String> changed = new HashMap<>();
    layer
        .texts()
        .forEach(
            (name, text) -> {
              boolean isProgram =
                  name.equals(Keys.JAVA.name()) || Keys.COMMANDS.find(name).isPresent();
              if (isProgram
                  ? text.contains("/")
                  : Keys.PATHS.stream().anyMatch(key -> key.name().equals(name))) {
                changed.put(name, change.apply(text));
              }
            });
    return layer.with(changed);
  }

  private static String expand(String path, Map<String, String> environment) {
    return EXPANDABLE
        .matcher(path)
        .replaceAll(
            found -> {
              String variable = found.group(1) == null ? found.group(2) : found.group(1);
              String value =
                  variable == null ? home(environment).toString() : environment.get(variable);
              if (value == null) {
                throw new FlowException(
                    "%s needs the variable %s, which is not set.".formatted(path, variable));
              }
              return Matcher.quoteReplacement(value);
            });
  }

  private static void requireProfile(String name, List<SettingsFile> files) {
    List<String> known =
        files.stream().flatMap(file -> file.profiles().keySet().stream()).distinct().toList();
    if (!known.contains(name)) {
      throw new FlowException(
          "there is no profile \"%s\". %s"
              .formatted(
                  name,
                  known.isEmpty()
                      ? "Add [profiles.%s] to flow.toml.".formatted(name)
                      : Spelling.hint(name, known)));
    }
  }

  private static Path home(Map<String, String> environment) {
    return folderIn("HOME", environment).orElseGet(() -> Path.of(System.getProperty("user.home")));
  }

  private static Optional<Path> folderIn(String variable, Map<String, String> environment) {
    return Optional.ofNullable(environment.get(variable)).map(Path::of).filter(Path::isAbsolute);
  }
}
