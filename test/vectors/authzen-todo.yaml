# The roles of the AuthZEN todo scenario. Its "admin" is todo_admin here, since that name is built in.
roles:
  viewer:
    tenant: [user:can_read_user, todo:can_read_todos]
  editor:
    inherits: [viewer]
    tenant: [todo:can_create_todo]
    own: [todo:can_update_todo, todo:can_delete_todo]
  todo_admin:
    inherits: [editor]
    tenant: [todo:can_delete_todo]
  evil_genius:
    inherits: [editor]
    tenant: [todo:can_update_todo]
  todo_backend:
    tenant: [access:evaluate]
