/**
 * The graph model and the invokers: all that generated code uses. Workflows compiled against one
 * release run on later ones, so these types only grow. They are not meant to be written by hand.
 */
@NullMarked
package dev.flow.spi;

import org.jspecify.annotations.NullMarked;
