package dev.flow.cli;

import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.command.RootCommand;
import dev.flow.internal.cli.view.CommandStreams;
import dev.flow.internal.startup.BackgroundClassLoading;
import java.nio.file.Path;

/** The entry point of the {@code flow} command. */
public final class Main {
  private Main() {}

  /** Runs one command, and ends the process with its exit status. */
  public static void main(String[] args) {
    BackgroundClassLoading.start();
    // No flag has these types, and picocli would load them all to offer their converters.
    System.setProperty("picocli.converters.excludes", "java\\.(sql|time)\\..*");
    System.exit(
        RootCommand.run(
            CommandContext.of(
                Path.of("").toAbsolutePath(), System.getenv(), CommandStreams.ofThisProcess()),
            args));
  }
}
