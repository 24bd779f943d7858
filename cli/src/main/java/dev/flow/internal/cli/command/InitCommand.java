package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.InstallationLocator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "init", description = "Write a small workflow to start from.")
final class InitCommand extends SubcommandBase {
  private static final String SOURCES = "src/main/java/pipeline/";
  private static final String PACKAGE = "package pipeline;\n\n";

  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description = "Where to write it. Default: the current directory.")
  Path folder = Path.of("");

  @Option(names = "--maven", description = "Make it a Maven project with a test.")
  boolean maven;

  InitCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    settings.warnIfGiven();
    Map<String, String> files = new LinkedHashMap<>();
    if (maven) {
      files.put("pom.xml", pom());
      files.put(SOURCES + "Pipeline.java", PACKAGE + template("Pipeline.java"));
      files.put(
          SOURCES.replace("main", "test") + "PipelineTest.java",
          PACKAGE + template("PipelineTest.java"));
    } else {
      files.put("Pipeline.java", template("Pipeline.java"));
    }
    files.keySet().stream()
        .map(folder::resolve)
        .filter(file -> Files.exists(context.workingDir().resolve(file), LinkOption.NOFOLLOW_LINKS))
        .findFirst()
        .ifPresent(
            file -> {
              throw new FlowException(
                  file
                      + " exists already, so nothing was written. Give flow init the name of a new folder.");
            });
    files.forEach((name, text) -> write(folder.resolve(name), text));
    terminal.printMessage(
        "%s flow dag, and then flow submit%s."
            .formatted(
                folder.toString().isEmpty() ? "Try" : "In " + folder + ", try",
                maven ? "; mvn package runs the test and makes a jar" : ""));
    return ExitStatus.SUCCESS;
  }

  private String pom() {
    Optional<Path> repository = InstallationLocator.mavenRepository();
    if (repository.isEmpty()) {
      terminal.warn(
          "this copy of Flow has no Maven repository beside it. Run mvn install in Flow's checkout first.");
    }
    String pom = template("pom.xml").replace("@version@", InstallationLocator.version());
    return repository
        .map(
            path ->
                pom.replace(
                    "@repository@",
                    path.toUri().toASCIIString().replace("&", "&amp;").replace("$", "%24")))
        .orElseGet(() -> pom.replaceFirst("(?s)  <repositories>.*</repositories>\n\n", ""));
  }

  private static String template(String name) {
    return InstallationLocator.readResource("init/" + name + ".template");
  }

  private void write(Path file, String text) {
    Path absolute = context.workingDir().resolve(file);
    try {
      Files.createDirectories(absolute.resolveSibling(""));
      Files.writeString(absolute, text, StandardOpenOption.CREATE_NEW);
    } catch (IOException e) {
      throw new FlowException(
          "cannot write %s. Choose a folder that you can write to.".formatted(file), e);
    }
    terminal.printMessage("Wrote " + file);
  }
}
