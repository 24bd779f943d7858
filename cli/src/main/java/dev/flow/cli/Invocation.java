package dev.flow.cli;

import dev.flow.internal.cli.source.Workflows;
import dev.flow.internal.cli.view.Streams;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.run.Flow;
import java.nio.file.Path;
import java.util.Map;

/** Everything but its arguments that a command takes from its caller. */
record Invocation(
    Path workingDir,
    Map<String, String> environment,
    Terminal terminal,
    Interruption interruption) {

  static Invocation of(Path workingDir, Map<String, String> environment, Streams streams) {
    return new Invocation(
        workingDir, environment, new Terminal(streams, environment), new Interruption());
  }

  Workflows workflows(Flow flow) {
    return new Workflows(flow.cacheFolder(), environment, terminal::say);
  }
}
