package dev.flow.internal.model.software;

import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.List;
import java.util.Optional;

/**
 * A shell command that an attempt started, with any secrets masked.
 *
 * @param text bash that has the command's values in place
 * @param folder where it started
 * @param environment empty if it is that of the attempt's previous command
 */
public record RecordedCommand(String text, String folder, Optional<Environment> environment) {
  /**
   * How to give another shell the command's surroundings.
   *
   * @param hostScript sets up the host's shell, as the worker had it
   * @param launcher the words that start a program in the task's container, if it has one
   * @param script activates the conda environment and runs the task's setup
   * @param setup the task's own lines in that script, for people to read
   */
  public record Environment(
      String hostScript, List<String> launcher, String script, List<String> setup) {}

  public static void write(FieldWriter out, RecordedCommand command) {
    out.text(command.text)
        .text(command.folder)
        .optional(
            command.environment,
            (to, own) ->
                to.text(own.hostScript)
                    .list(own.launcher, FieldWriter::text)
                    .text(own.script)
                    .list(own.setup, FieldWriter::text));
  }

  public static RecordedCommand read(FieldReader in) {
    return new RecordedCommand(
        in.text(),
        in.text(),
        in.optional(
            from ->
                new Environment(
                    from.text(),
                    from.list(FieldReader::text),
                    from.text(),
                    from.list(FieldReader::text))));
  }
}
