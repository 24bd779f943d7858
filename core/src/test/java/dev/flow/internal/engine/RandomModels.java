package dev.flow.internal.engine;

import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** Generates random workflows that use every kind of wiring, and random edits to them. */
final class RandomModels {
  private RandomModels() {}

  static Model create(Random random) {
    Model model = new Model();
    model.setList(random.ints(random.nextInt(5), 0, 9).toArray());
    for (int count = 2 + random.nextInt(4); count > 0; count--) {
      List<Model.Node> earlier = List.copyOf(model.nodes.values());
      Model.Node node = model.addTask("t" + earlier.size());
      for (int inputs = 1 + random.nextInt(2); inputs > 0; inputs--) {
        addInput(node, earlier, random);
      }
      if (!earlier.isEmpty() && random.nextInt(6) == 0) {
        node.after.add(pick(earlier, random).name);
      }
      if (node.kind == Task.Kind.ZIP) {
        node.kind = random.nextInt(3) == 0 ? Task.Kind.ZIP : Task.Kind.CROSS;
        node.minSuccess = pick(List.of(1.0, 1.0, 0.5, 0.0), random);
        node.readsIndex = random.nextInt(4) == 0;
      }
      node.returnsList = random.nextInt(3) == 0;
      node.optional = random.nextInt(6) == 0;
      node.shared = random.nextInt(6) > 0;
      node.failsSometimes = random.nextInt(5) == 0;
      node.options.put("retries", Integer.toString(random.nextInt(3)));
    }
    return model;
  }

  static void edit(Model model, Random random) {
    Model.Node node = pick(List.copyOf(model.nodes.values()), random);
    // Few values, so that edits often lead back to an earlier state.
    int value = random.nextInt(3);
    switch (random.nextInt(5)) {
      case 0 -> node.codeVersion = value;
      case 1 -> node.version = value;
      case 2 -> model.fileContent = value;
      case 3 -> model.flags.put(Model.NUMBER_FLAG, Model.number(value));
      default -> model.setList(random.ints(random.nextInt(5), 0, 4).toArray());
    }
  }

  private static void addInput(Model.Node node, List<Model.Node> earlier, Random random) {
    if (earlier.isEmpty() || random.nextInt(4) == 0) {
      node.addFlagInput(
          pick(
              List.of(Model.NUMBER_FLAG, Model.FILE_FLAG, Model.LIST_FLAG, Model.LIST_FLAG),
              random));
      return;
    }
    Model.Node first = pick(earlier, random);
    if (first.kind == Task.Kind.JOB && random.nextInt(3) == 0) {
      node.addInput(Input.Delivery.VALUE, new Input.Source(first.name, false));
      return;
    }
    Input.Source[] sources =
        (random.nextInt(4) == 0 ? Stream.of(first, pick(earlier, random)) : Stream.of(first))
            .map(
                source ->
                    new Input.Source(source.name, source.returnsList && random.nextInt(4) > 0))
            .toArray(Input.Source[]::new);
    boolean fannedAlready = node.kind != Task.Kind.JOB;
    node.addInput(
        random.nextInt(fannedAlready ? 4 : 2) == 0 ? Input.Delivery.EACH : Input.Delivery.LIST,
        sources);
  }

  private static <T> T pick(List<T> choices, Random random) {
    return choices.get(random.nextInt(choices.size()));
  }
}
