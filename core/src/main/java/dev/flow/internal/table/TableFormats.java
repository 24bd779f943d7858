package dev.flow.internal.table;

import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.spi.TableFormat;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.stream.Stream;

/** Chooses a table's format by the name of its file. */
public final class TableFormats {
  private static final List<TableFormat> BUILT_IN =
      List.of(
          new DelimitedFormat(',', "csv"),
          new DelimitedFormat('\t', "tsv", "tab", "txt"),
          new JsonLinesFormat(),
          new ParquetLibrary());

  private TableFormats() {}

  /** The format of a file. The workflow's class loader may provide additional formats. */
  public static TableFormat of(Path file, ClassLoader workflowLoader) {
    return find(file.toString(), workflowLoader)
        .orElseThrow(
            () ->
                new FlowException(
                    "%s is not a table that Flow knows. Save it as CSV, or end its name with one of: %s."
                        .formatted(
                            file,
                            all(workflowLoader)
                                .flatMap(format -> format.extensions().stream())
                                .filter(extension -> !extension.endsWith(Compression.GZIP_SUFFIX))
                                .collect(joining(", ")))));
  }

  static Optional<TableFormat> find(String name, ClassLoader workflowLoader) {
    String lower = name.toLowerCase(Locale.ROOT);
    return all(workflowLoader)
        .filter(
            format ->
                format.extensions().stream().anyMatch(extension -> lower.endsWith("." + extension)))
        .findFirst();
  }

  private static Stream<TableFormat> all(ClassLoader workflowLoader) {
    return Stream.concat(
        BUILT_IN.stream(),
        ServiceLoader.load(TableFormat.class, workflowLoader).stream()
            .map(ServiceLoader.Provider::get));
  }
}
