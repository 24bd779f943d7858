package dev.flow.spi;

import java.util.List;

/** A compiled workflow. For class {@code X} the processor writes one as {@code XFlow}. */
public interface Definition {
  /** The resource folder with one file per workflow class. Each file names the generated class. */
  String INDEX = "META-INF/flow/";

  /** The tasks and their wiring. */
  Graph graph();

  /** The flags that the tasks take, in order of first use. */
  List<Flag> flags();

  /** The code that executes the named task. */
  TaskCode<?> code(String task);

  /** The description and the parameters of the named task. */
  Signature signature(String task);

  /** The workflows that this workflow includes. */
  List<Inclusion> inclusions();
}
