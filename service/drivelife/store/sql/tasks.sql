-- name: open_orders
-- The orders of some drives' tasks.
SELECT id, order_number FROM task
WHERE drive_id = ANY (%s::text[]) AND NOT closed AND order_number IS NOT NULL

-- name: find
-- A task that another system knows of.
SELECT order_number, quantity_g, closed FROM task WHERE id = %s

-- name: with_order
-- The tasks of an order, done or not.
SELECT id FROM task WHERE order_number = %(order)s
UNION
SELECT task_id FROM entry
WHERE order_number = %(order)s AND task_id IS NOT NULL AND voided_at IS NULL
ORDER BY 1

-- name: open
-- Note that a task is open. One that had closed needs a new order.
INSERT INTO task AS t (id, drive_id, quantity_g) VALUES (%(id)s, %(drive)s, %(quantity_g)s)
ON CONFLICT (id) DO UPDATE SET quantity_g = excluded.quantity_g, closed = false,
    order_number = CASE WHEN NOT t.closed THEN t.order_number END

-- name: close
-- Note that a task has left the work list.
UPDATE task SET closed = true WHERE id = %s

-- name: set_order
-- Give a task its order.
UPDATE task SET order_number = %(order)s WHERE id = %(id)s
