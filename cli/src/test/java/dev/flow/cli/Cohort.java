package dev.flow.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** A small cohort with temporary and published files, for the tests of both. */
final class Cohort {
  static final String RESULTS = "runs/w/results/";

  // No two copies of an alignment are equal, as with a tool that writes the time into its header.
  private static final String SOURCE =
      """
      import dev.flow.*; import dev.flow.data.*; import java.nio.file.*; import java.util.*;
      @Workflow(inWorkDir = true)
      class W {
        record Lane(@Label String sample, @Label String lane, Path reads) {}
        record Trimmed(@Temporary Path reads, @Publish("qc/{sample}/{lane}") Path report) {}

        @Array Trimmed trim(@Each Lane lanes, Context ctx) {
          Probe.ran("trim" + lanes.sample() + lanes.lane());
          Trimmed out = new Trimmed(ctx.output("trimmed.tmp"), ctx.output("report.txt"));
          ctx.shell("tr a-z A-Z < {} > trimmed.tmp; wc -c < trimmed.tmp > report.txt", lanes.reads());
          return out;
        }

        @Array @Temporary Path align(@Result("trim") Trimmed trimmed, @Label String sample, @Label String lane, Context ctx) {
          Probe.ran("align" + sample + lane);
          ctx.shell("{ echo @{}; cat {}; } > aligned.tmp", UUID.randomUUID().toString(), trimmed.reads());
          return ctx.output("aligned.tmp");
        }

        @Array @Temporary @Publish(value = "{sample}", as = "{sample}.txt")
        Path merge(@Result(value = "align", groupBy = "sample") List<Path> lanes, @Label String sample,
            @Param(defaultValue = "-") String suffix, Context ctx) {
          Probe.ran("merge" + sample);
          ctx.shell("{ grep -hv @ {}; echo {}; } > merged.tmp", lanes, suffix);
          return ctx.output("merged.tmp");
        }
      }
      """;

  private final Project project;

  /** Writes the workflow, and a sheet with lanes such as {@code A1}. */
  Cohort(Project project, String... lanes) {
    this.project = project;
    project.write("W.java", SOURCE);
    setLanes(lanes);
  }

  void setLanes(String... lanes) {
    for (String lane : lanes) {
      project.write("reads/" + lane, lane.toLowerCase(Locale.ROOT) + "\n");
    }
    writeSheet(List.of(lanes));
  }

  void writeSheet(Collection<String> lanes) {
    StringBuilder sheet = new StringBuilder("sample,lane,reads\n");
    for (String lane : lanes) {
      sheet.append(
          "%s,%s,reads/%s\n"
              .formatted(
                  lane.substring(0, lane.length() - 1), lane.substring(lane.length() - 1), lane));
    }
    project.write("lanes.csv", sheet.toString());
  }

  CommandResult submit(String... arguments) {
    return project.flow(command(arguments));
  }

  List<String> executedBySubmit(String... arguments) {
    return project.executedBy(command(arguments));
  }

  static String[] command(String... arguments) {
    return Stream.concat(Stream.of("submit", "--lanes", "lanes.csv"), Stream.of(arguments))
        .toArray(String[]::new);
  }

  /** The temporary files on disk, each as its task and its last line of reads. */
  List<String> temporaryFiles() {
    try (Stream<Path> files = Files.walk(project.dir())) {
      return files
          .filter(file -> file.toString().endsWith(".tmp"))
          .map(
              file ->
                  file.getParent().getParent().getFileName()
                      + " "
                      + Project.read(file).strip().replaceAll("(?s).*\\n", ""))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
